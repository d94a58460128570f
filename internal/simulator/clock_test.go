package simulator

import (
	"fmt"
	"time"
)

const day = 24 * time.Hour

// longestWait is the most that the engine waits before it repeats a charge that has had no last word.
const longestWait = 6 * time.Hour

// later is often the very second at which something falls due for the customer, or just before it.
func (l *life) later() time.Time {
	now, due := l.world.Now, l.customer.Next()
	to := pick(l, due, due, due.Add(-time.Second), due.Add(-l.within(12*time.Hour)),
		now.Add(l.within(time.Minute)), now.Add(l.within(3*time.Hour)), now.Add(l.within(day)), now.Add(l.within(day)),
		now.Add(l.within(4*day)), now.Add(l.within(12*day)))
	if l.chance(2) {
		to = now.Add(l.within(pick(l, 70*day, 70*day, 400*day)))
	}
	if !to.After(now) {
		return now.Add(time.Second)
	}
	return to
}

func (l *life) moveClock(to time.Time) {
	l.world.MoveTo(to)
	l.must(l.engine.MoveClock(l.ctx, admin, to))
}

// jump moves the clock, and then lets one of the engine's ways of catching up find what fell due.
func (l *life) jump() bool {
	from, to := l.world.Now, l.later()
	l.moveClock(to)
	if l.chance(2) {
		l.saw("jump while down")
		l.restart()
	}
	way := pick(l, "the sweep", "a read", "a write")
	l.note(nil, "%v later, caught up by %s", to.Sub(from), way)
	l.saw("caught up by " + way)
	if way == "the sweep" {
		l.sweep(to.Sub(from) >= longestWait)
	}
	l.compareOthers()
	if way == "a write" {
		pick(l, l.change, l.spend, l.member, l.cancel)()
	}
	return true
}

// sweep must collect all that is due with nobody looking. The provider answers
// repeated charges only when all are sure to be made, so the model needs no timetable of them.
func (l *life) sweep(answered bool) {
	l.bank.answers = answered
	l.must(nil, l.engine.Sweep(l.ctx))
	l.bank.answers = false
	for _, c := range l.customers {
		if answered {
			c.AskAgain()
		}
		if got, _ := l.bank.statement(c.view.Tag); got != c.State().Collected {
			l.fail(c, "after the sweep the provider has collected %d, and the model says %d", got, c.State().Collected)
		}
	}
}

func (l *life) restart() bool {
	l.note(nil, "restart")
	l.stop()
	l.start()
	return true
}

// crash stops the server between a change's charge and its answer. The caller then repeats the request.
func (l *life) crash() bool {
	if !l.customer.State().HasCard {
		return false
	}
	r := l.changeRequest(l.anyChange())
	r.key = fmt.Sprint("step-", l.step)
	want, crashed := l.predict(r), false
	l.bank.afterCharge = func() {
		crashed = true
		_ = l.store.Close() // what matters is that the answer cannot be saved
	}
	_, err := r.send(r.caller())
	if l.bank.afterCharge = nil; crashed {
		if err == nil {
			l.fail(l.customer, "the change succeeded with its database closed")
		}
		l.saw("crash after a charge")
		l.restart()
	}
	l.send(r, want)
	return true
}
