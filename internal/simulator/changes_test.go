package simulator

import (
	"fmt"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/simulator/model"
)

// maxCustomers is few, so that much happens to each.
const maxCustomers = 4

func (l *life) signUp() bool {
	if len(l.customers) == maxCustomers {
		return false
	}
	c := &customer{Account: l.world.Open(), name: string(rune('a' + len(l.customers))), notices: map[int]notice{}}
	l.customers, l.customer = append(l.customers, c), c
	l.note(c, "signs up")
	view, err := l.engine.PutAccount(l.ctx, app, c.name, billing.Profile{})
	l.must(view, err)
	c.view = view
	l.bank.open(view.Tag)
	return true
}

func (l *life) change() bool { return l.ask(l.changeRequest(l.anyChange())) }

func (l *life) anyChange() model.Request {
	price := pick(l, l.world.Catalog.Prices...)
	r := model.Request{Price: price.ID, Link: l.chance(15), Trial: l.chance(3)}
	if l.customer.MayTry() && price.TrialDays > 0 {
		r.Trial = l.chance(70)
	}
	if l.chance(20) {
		r.Seats = int(l.upTo(6))
	}
	return l.withExtras(r)
}

// pointless mostly holds back a step that would only be refused on the free price.
func (l *life) pointless() bool { return l.customer.State().Plan == "free" && l.chance(85) }

func (l *life) changeSeats() bool {
	return !l.pointless() && l.ask(l.changeRequest(l.withExtras(model.Request{Seats: int(l.upTo(7)), Link: l.chance(10)})))
}

func (l *life) withExtras(r model.Request) model.Request {
	if coupons := l.world.Catalog.Coupons; l.chance(25) {
		r.Coupon = coupons[l.recent(len(coupons), 5)].Code
		r.Coupon = pick(l, r.Coupon, r.Coupon, r.Coupon, " "+strings.ToLower(r.Coupon), r.Coupon, "UNKNOWN")
	}
	if !r.Trial && l.chance(15) {
		r.When = pick(l, "now", "now", "period_end")
	}
	return r
}

func (l *life) buyPacks() bool {
	return !l.pointless() && l.ask(l.changeRequest(model.Request{Packs: l.upTo(2), Link: l.chance(20)}))
}

// quote commits a quote some minutes after it was made.
func (l *life) quote() bool {
	c, r := l.customer, l.anyChange()
	quoted, to := c.Quote(r), l.world.Now.Add(pick(l, 15*time.Minute, l.within(20*time.Minute), l.within(20*time.Minute)))
	if s := c.State(); quoted == nil || s.Waiting != "" || !to.Before(c.Next()) && !c.Next().Equal(s.End) {
		return false
	}
	commit, asked := l.changeRequest(r), engineRequest(r)
	q, err := l.engine.Quote(l.ctx, commit.caller(), c.name, asked.Ask, billing.Options{})
	l.must(q, err)
	l.note(c, "quote for %v", r)
	l.moveClock(to)
	l.compareOthers()
	commit.text, commit.predict = "commit the quote", func() model.Answer { return c.Commit(quoted) }
	commit.send = l.sendChange(engine.ChangeRequest{Quote: q.ID, Payment: asked.Payment})
	l.send(commit, l.predict(commit))
	return true
}

func (l *life) changeRequest(r model.Request) request {
	c := l.customer
	return request{text: r.String(), byAdmin: r.When != "", predict: func() model.Answer { return c.Change(r) }, send: l.sendChange(engineRequest(r))}
}

func engineRequest(r model.Request) engine.ChangeRequest {
	asked := engine.ChangeRequest{Ask: billing.Ask{Price: r.Price, Coupon: r.Coupon, Trial: r.Trial, When: billing.When(r.When), ExtraCreditPacks: int(r.Packs)}}
	if r.Seats > 0 {
		asked.Seats = &r.Seats
	}
	if r.Link {
		asked.Payment = billing.PayByLink
	}
	return asked
}

func (l *life) sendChange(asked engine.ChangeRequest) func(engine.Caller) (model.Answer, error) {
	name := l.customer.name
	return func(caller engine.Caller) (model.Answer, error) {
		made, err := l.engine.Change(l.ctx, caller, name, asked)
		q := made.Change.Quote
		return model.Answer{Type: string(q.Type), Status: string(made.Change.Status), Total: int64(q.Total), Due: int64(q.AmountDue)}, err
	}
}

func (l *life) cancel() bool {
	c, when := l.customer, pick(l, "", "", billing.Now)
	return !l.pointless() && l.ask(request{text: strings.TrimSpace("cancel " + string(when)), byAdmin: when != "",
		predict: func() model.Answer { return c.Cancel(when != "") },
		send: func(caller engine.Caller) (model.Answer, error) {
			return failureOnly(l.engine.Cancel(l.ctx, caller, c.name, when))
		}})
}

func (l *life) unschedule() bool {
	c := l.customer
	return l.ask(request{text: "unschedule", predict: c.Unschedule,
		send: func(caller engine.Caller) (model.Answer, error) {
			return model.Answer{}, l.engine.Unschedule(l.ctx, caller, c.name)
		}})
}

func (l *life) member() bool {
	c, id := l.customer, fmt.Sprint("m", l.upTo(5))
	if l.chance(50) {
		return l.ask(request{text: id + " leaves",
			predict: func() model.Answer { return c.Leave(id) },
			send: func(caller engine.Caller) (model.Answer, error) {
				return model.Answer{}, l.engine.RemoveMember(l.ctx, caller, c.name, id)
			}})
	}
	member := billing.Member{ID: id, Status: pick(l, billing.ActiveMember, billing.InvitedMember)}
	return l.ask(request{text: fmt.Sprint(id, " joins, ", member.Status),
		predict: func() model.Answer { return c.Join(id) },
		send: func(caller engine.Caller) (model.Answer, error) {
			return failureOnly(l.engine.PutMember(l.ctx, caller, c.name, member))
		}})
}

func (l *life) refund() bool {
	c := l.customer
	if len(c.Invoices) == 0 {
		return false
	}
	n := l.recent(len(c.Invoices), 2)
	total := c.Invoices[n].Total
	amount, to := pick(l, l.upTo(total), l.upTo(total), max(total, 1)), pick(l, billing.ToMethod, billing.ToMethod, billing.ToBalance)
	return l.ask(request{text: fmt.Sprintf("refund %d of invoice %d to the %s", amount, n+1, to), byAdmin: true,
		predict: func() model.Answer { return c.Refund(n, amount, to == billing.ToBalance) },
		send: func(caller engine.Caller) (model.Answer, error) {
			return failureOnly(l.engine.Refund(l.ctx, caller, c.name, c.invoices[n].id, billing.RefundRequest{Amount: new(money.Amount(amount)), To: to}))
		}})
}
