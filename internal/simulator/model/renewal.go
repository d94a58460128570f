package model

import (
	"slices"
	"time"
)

var retryDays = []time.Duration{1, 3, 7, 12}

// renewal is one that has not been paid.
type renewal struct {
	invoice    *Invoice
	billedAt   time.Time
	retryAt    time.Time // zero if there is no further try
	graceEnds  time.Time
	afterTrial bool
}

type event struct {
	at     time.Time
	happen func(at time.Time)
}

// catchUp lets all that has fallen due happen, each thing at its own time.
func (a *Account) catchUp() {
	for next := a.next(); !next.at.After(a.world.Now); next = a.next() {
		next.happen(next.at)
	}
}

// Next is when something next happens to the account by itself.
func (a *Account) Next() time.Time { return a.next().at }

// heldOpen reports whether the renewal waits for a change's slow payment.
func (a *Account) heldOpen() bool {
	return a.waiting != nil && a.underWay(a.waiting.payment) && a.bindsPeriod(a.waiting)
}

func (a *Account) next() event {
	first := event{at: a.world.Now.Add(400 * day)}
	consider := func(at time.Time, happen func(time.Time)) {
		if !at.IsZero() && at.Before(first.at) {
			first = event{at, happen}
		}
	}
	if a.waiting != nil && !a.underWay(a.waiting.payment) {
		consider(a.waiting.expires, func(time.Time) { a.dropWaiting(); a.saw("link expired") })
	}
	switch u := a.unpaid; {
	case a.heldOpen():
	case u == nil:
		consider(a.period.end, a.renew)
	case !a.underWay(u.invoice.payment):
		consider(u.graceEnds, a.renewalFailed)
		consider(u.retryAt, a.collect)
	}
	for _, h := range a.Holds {
		if h.open {
			consider(h.expires, func(time.Time) { a.close(h, 0); a.saw("hold expired") })
		}
	}
	if end := a.credits.cycle.end; !a.heldOpen() || end.Before(a.period.end) {
		consider(end, a.refill)
	}
	for _, l := range a.credits.grants {
		consider(l.expires, func(time.Time) { a.credits.expire(l); a.saw("grant expired") })
	}
	return first
}

func (a *Account) renew(at time.Time) {
	if a.cancelling {
		a.end(at)
		a.saw("cancellation ended")
		return
	}
	c, afterTrial := &change{to: a.terms}, a.status == trialing
	if afterTrial {
		a.saw("trial ended")
	}
	if a.scheduled != nil {
		c = a.scheduled
		a.saw("scheduled change applied")
	}
	if a.useCoupon(c); c.to.Months != a.Months {
		a.anchor = at
	}
	d := a.discountAfter(c).begun(a.anchor, at)
	a.subscription = subscription{terms: c.to, status: active, anchor: a.anchor, period: spanAt(a.anchor, c.to.Months, at),
		discount: d, value: c.to.value(d, a.anchor, at), paidBy: len(a.Invoices)}
	if a.free() {
		return
	}

	invoice := a.issue(a.bill(0, a.value), nil, a.period)
	invoice.Status, invoice.payment = "open", &payment{due: invoice.Due}
	billedAt, grace := at, time.Duration(a.world.Catalog.GraceDays)*day
	if a.heldUntil.After(at) {
		billedAt = a.heldUntil
		a.saw("renewal held by a slow payment")
	}
	if afterTrial || a.noGrace {
		grace = 0
		a.saw("renewal without grace")
	}
	a.unpaid = &renewal{invoice: invoice, billedAt: billedAt, graceEnds: earlier(billedAt.Add(grace), a.period.end), afterTrial: afterTrial}
	a.collect(at)
}

// collect tries to get the renewal paid.
func (a *Account) collect(at time.Time) {
	switch p := a.unpaid.invoice.payment; {
	case p.due == 0 || a.charge(p):
		if a.status == pastDue {
			a.saw("retry paid")
		}
		a.renewalPaid()
	case !a.underWay(p):
		a.renewalFailed(at)
	}
}

func (a *Account) renewalFailed(at time.Time) {
	u := a.unpaid
	if !at.Before(u.graceEnds) {
		if a.status == pastDue {
			a.saw("grace ended")
		}
		a.end(at)
		return
	}
	a.status, u.retryAt = pastDue, time.Time{}
	for _, days := range slices.Backward(retryDays) {
		if retry := u.billedAt.Add(days * day); retry.After(at) {
			u.retryAt = retry
		}
	}
}

func (a *Account) renewalPaid() {
	a.unpaid.invoice.Status, a.unpaid.invoice.payment.closed = "paid", true
	a.status, a.unpaid, a.noGrace = active, nil, false
	a.dropWaiting()
	a.giveOwed()
	a.saw("renewal paid")
}

func (a *Account) voidRenewal() {
	if u := a.unpaid; u != nil {
		u.invoice.Status, u.invoice.payment.closed = "void", true
		a.balance += u.invoice.fromBalance()
		a.unpaid, a.noGrace = nil, a.noGrace || !u.afterTrial
	}
}

func (a *Account) end(at time.Time) {
	a.voidRenewal()
	a.startFree(at)
}

func (a *Account) startFree(at time.Time) {
	free := *a.world.Catalog.Prices[0]
	a.subscription = subscription{terms: terms{free, free.Seats}, status: active, anchor: at, period: spanAt(at, free.Months, at)}
	a.restartCredits(at)
}
