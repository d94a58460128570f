package simulator

import (
	"fmt"
	"time"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/simulator/model"
)

// someCredits is often just what the customer has, or one more.
func (l *life) someCredits() int64 {
	has := l.customer.State().Credits
	return pick(l, l.upTo(20), l.upTo(has/4), l.upTo(has/2), l.upTo(has), l.upTo(has), max(has, 1), has+1)
}

func (l *life) spend() bool {
	c, amount := l.customer, l.someCredits()
	return l.ask(request{text: fmt.Sprint("spend ", amount),
		predict: func() model.Answer { return c.Spend(amount) },
		send: func(caller engine.Caller) (model.Answer, error) {
			return failureOnly(l.engine.Spend(l.ctx, caller, c.name, amount, ""))
		}})
}

func (l *life) grant() bool {
	c, amount, expires, text := l.customer, l.upTo(400), time.Time{}, "good"
	if l.chance(75) {
		expires = l.world.Now.Add(l.within(pick(l, 2*day, 60*day)))
		text = expires.Format(time.DateTime)
	}
	return l.ask(request{text: fmt.Sprint("grant ", amount, " until ", text), byAdmin: true,
		predict: func() model.Answer { return c.Grant(amount, expires) },
		send: func(caller engine.Caller) (model.Answer, error) {
			return failureOnly(l.engine.Grant(l.ctx, caller, c.name, amount, expires, ""))
		}})
}

func (l *life) hold() bool {
	c, amount, lifetime := l.customer, l.someCredits(), pick(l, day, l.within(day))
	return l.ask(request{text: fmt.Sprint("hold ", amount, " for ", lifetime),
		predict: func() model.Answer { return c.Hold(amount, lifetime) },
		send: func(caller engine.Caller) (model.Answer, error) {
			entry, err := l.engine.Hold(l.ctx, caller, c.name, amount, lifetime, "")
			if len(c.holds) < len(c.Holds) {
				c.holds = append(c.holds, entry.ID)
			}
			return model.Answer{}, err
		}})
}

func (l *life) settleHold() bool {
	c := l.customer
	if len(c.Holds) == 0 || c.State().Held == 0 && l.chance(80) {
		return false
	}
	n := l.recent(len(c.Holds), 2)
	held := c.Holds[n].Amount
	amount := pick(l, 0, l.upTo(held), l.upTo(held), held, held+1)
	return l.ask(request{text: fmt.Sprintf("settle hold %d for %d of %d", n+1, amount, held),
		predict: func() model.Answer { return c.Settle(c.Holds[n], amount) },
		send: func(caller engine.Caller) (model.Answer, error) {
			return failureOnly(l.engine.SettleHold(l.ctx, caller, c.name, c.holds[n], amount))
		}})
}
