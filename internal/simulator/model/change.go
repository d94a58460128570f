package model

import (
	"strings"
	"time"
)

// Change buys, upgrades, downgrades, or changes the seats.
func (a *Account) Change(r Request) Answer {
	r.Coupon = strings.ToUpper(strings.TrimSpace(r.Coupon))
	c, causes := a.quote(r)
	if w := a.waiting; c != nil && w != nil && w.Request == r {
		a.saw("same link again")
		return w.answer("awaiting_payment")
	}
	if causes != nil {
		return refused(strings.Join(causes, " "))
	}
	return a.accept(c)
}

// Quote is a change that has been priced and not made.
type Quote struct {
	change        *change
	at, periodEnd time.Time
}

// Quote prices a request, or is nil if that would be refused.
func (a *Account) Quote(r Request) *Quote {
	r.Coupon = strings.ToUpper(strings.TrimSpace(r.Coupon))
	if c, causes := a.quote(r); causes == nil {
		return &Quote{c, a.world.Now, a.period.end}
	}
	return nil
}

// Commit bills what was quoted. Nothing but time may have passed since.
func (a *Account) Commit(q *Quote) Answer {
	if now := a.world.Now; now.Sub(q.at) > 15*time.Minute || !now.Before(q.periodEnd) {
		return refused("quote_stale")
	}
	a.saw("quote committed")
	return a.accept(q.change)
}

func (a *Account) accept(c *change) Answer {
	a.dropWaiting()
	now := a.world.Now
	if c.effect == nothing {
		a.keep(c)
		return c.answer("unchanged")
	}
	if c.bill.Due == 0 && !c.Link {
		a.land(c)
	} else {
		c.payment, c.expires = &payment{due: c.bill.Due}, now.Add(day)
		if a.bindsPeriod(c) {
			c.expires = earlier(c.expires, a.period.end)
		}
		if a.waiting = c; !c.Link && a.charge(c.payment) {
			a.land(c)
		}
	}
	switch {
	case a.waiting == c:
		return c.answer("awaiting_payment")
	case c.effect == atRenewal:
		return c.answer("scheduled")
	}
	return c.answer("applied")
}

func (c *change) answer(status string) Answer {
	return Answer{Type: c.kind, Status: status, Total: c.bill.Total, Due: c.bill.Due}
}

func (a *Account) dropWaiting() {
	if a.waiting != nil {
		a.waiting.payment.closed = true
		a.waiting = nil
	}
}

// bindsPeriod reports whether a waiting change is tied to the running period. A free one with nothing scheduled does not matter.
func (a *Account) bindsPeriod(c *change) bool {
	return !a.free() || a.scheduled != nil || c.effect == atRenewal
}

// keep is what any change does to a cancellation and to a scheduled change.
func (a *Account) keep(c *change) {
	a.cancelling = a.cancelling && c.Price == ""
	if a.scheduled = a.standing(c.Request); a.scheduled != nil {
		a.scheduled.to = a.scheduled.to.with(c.Seats)
	}
}

// land applies a change that is paid for, or needs no paying.
func (a *Account) land(c *change) {
	a.dropWaiting()
	if c.effect == addCredits {
		a.issue(c.bill, c.payment, span{})
		a.credits.add(c.credits, time.Time{})
		a.saw("packs bought")
		return
	}
	if a.keep(c); c.effect == atRenewal {
		a.scheduled = c
		return
	}

	now, plan, paidBy, d := a.world.Now, a.Plan, len(a.Invoices), a.discountAfter(c)
	if a.paidRunning() {
		paidBy = a.paidBy
	}
	a.useCoupon(c)
	a.leave(c)
	a.voidRenewal()
	switch {
	case c.effect == trial:
		end := now.Add(time.Duration(c.to.TrialDays) * day)
		a.subscription, a.hadTrial = subscription{status: trialing, anchor: end, period: span{now, end}}, true
		a.saw("trial started")
	case c.effect == newPeriod:
		a.subscription = subscription{status: active, anchor: now, period: spanAt(now, c.to.Months, now), paidBy: paidBy}
	case a.status == trialing:
		a.saw("trial moved")
	default:
		a.saw("prorated " + c.kind)
	}
	if a.terms, a.value, a.discount, a.refunds = c.to, c.value, d, c.refunds; a.status == active {
		a.discount = d.begun(a.anchor, a.period.start)
	}
	if c.billed {
		a.issue(c.bill, c.payment, span{now, a.period.end})
	}
	if c.effect != inPeriod {
		a.restartCredits(now)
	} else if a.Plan != plan {
		a.topUp()
	}
}

func (a *Account) useCoupon(c *change) {
	if c.coupon != nil {
		a.used[c.coupon.Code] = true
		a.saw("coupon " + c.coupon.Duration)
	}
}

// Unschedule drops the scheduled change.
func (a *Account) Unschedule() Answer {
	if a.scheduled != nil && a.Processing() {
		return refused("payment_processing")
	}
	a.scheduled = nil
	return Answer{}
}

// Cancel ends the subscription with its period, or as an admin may, now.
func (a *Account) Cancel(now bool) Answer {
	if a.free() {
		return refused("no_subscription")
	}
	if a.Processing() {
		return refused("payment_processing")
	}
	a.dropWaiting()
	a.scheduled = nil
	switch {
	case a.unpaid != nil, now && a.status == trialing:
		a.end(a.world.Now)
	case now:
		if credit := a.unused(); credit > 0 {
			a.issue(a.bill(credit, 0), nil, span{})
		}
		a.takeBack()
		a.end(a.world.Now)
		a.saw("cancelled now")
	default:
		a.cancelling = true
	}
	return Answer{}
}
