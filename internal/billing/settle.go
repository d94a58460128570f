package billing

import (
	"cmp"
	"slices"
)

// Settle takes in a provider's report on an attempt. The payment and its
// invoice, if it has one, are given as they were stored. The same report may
// come any number of times and in any order with others: a payment settles
// once, and paid is never undone. A report on anything but the attempt changes nothing.
func (b *Book) Settle(stored Payment, invoice *Invoice, attempt string, report Report) {
	p := b.payment(stored)
	if a := p.Attempt(attempt); a != nil && report.Attempt == a.ID {
		b.settle(p, a, invoice, report)
		b.catchUp()
	}
}

// Confirm applies the change behind a link on which nothing is due.
func (b *Book) Confirm(stored Payment) {
	if p := b.payment(stored); p.Payable(b.now) && p.Bill.AmountDue == 0 && !p.SavesMethod {
		b.paid(p)
		b.catchUp()
	}
}

func (r *Report) fits(a *Attempt) bool {
	return r.Amount == a.Amount && (r.Currency == a.Currency || a.Amount == 0)
}

func (b *Book) settle(p *Payment, a *Attempt, invoice *Invoice, r Report) {
	b.note(p, a, r)
	switch {
	case a.Outcome == Paid:
	case r.Outcome == Paid:
		b.received(p, a, r)
	case !a.Unfinished(), r.Outcome == Untried, r.Reason == Unstarted && a.Session != "":
	case r.Outcome == Pending:
		b.underWay(p, a)
	case r.Outcome == Approved && !r.fits(a):
		r.Outcome, r.Reason = Declined, string(Mismatched)
		b.failed(p, a, r)
	case r.Outcome == Approved:
		b.approved(p, a)
	default:
		b.failed(p, a, r)
	}
	if a.Outcome == Paid {
		b.keepMethod(p, a, r.Method)
		b.followUp(p, a, invoice, r)
	}
}

// note keeps the provider's ids. The first page holds, as a payer may be on it.
func (b *Book) note(p *Payment, a *Attempt, r Report) {
	session, reference := a.Session, a.Reference
	if a.Session == "" && r.Session != "" {
		if a.Reason == Unstarted {
			a.Outcome, a.Reason = Untried, "" // its page was made after all, and has to be watched
		}
		if a.Session = r.Session; a.Unfinished() {
			a.URL = r.URL
		}
	}
	if a.Outcome != Paid {
		a.Reference = cmp.Or(r.Reference, a.Reference)
	}
	if a.Session != session || a.Reference != reference {
		b.recordPayment(p)
	}
}

// approved takes the money only if it is still wanted and no other is on its way, so that nobody pays twice.
func (b *Book) approved(p *Payment, a *Attempt) {
	charging := slices.ContainsFunc(b.Calls, func(c Call) bool { return !c.IsRefund() })
	if !a.Charged && p.Payable(b.now) && (p.SavesMethod || !charging && !b.paying()) {
		b.charge(p, a)
	}
}

func (b *Book) underWay(p *Payment, a *Attempt) {
	if call := b.call(a.ID); call != nil && call.Unanswered == 0 {
		b.postpone(call)
	}
	if a.Outcome == Pending {
		return
	}
	a.Outcome, a.URL, a.Slow = Pending, "", true
	if b.recordPayment(p); p.Status == PaymentIsOpen {
		b.markPayment(p, PaymentIsProcessing, PaymentProcessing, a)
	}
}

func (b *Book) failed(p *Payment, a *Attempt, r Report) {
	tried := r.Outcome == Declined || a.Outcome == Pending || a.Charged
	a.Outcome, a.Reason, a.URL = r.Outcome, r.Reason, ""
	b.dropCall(a.ID)
	b.recordPayment(p)
	if m := b.Method; r.MethodGone && m != nil && m.Provider == a.Provider && m.Token == a.Token {
		b.forgetMethod()
	}
	if !tried || !p.open() || p.find(func(other *Attempt) bool { return other.Outcome == Pending }) != nil {
		return
	}
	p.Declined = true
	b.markPayment(p, PaymentIsOpen, PaymentDeclined, a)
	switch w := b.Waiting; {
	case p.SavesMethod:
	case p.Change == "":
		b.renewalFailed()
	case w.Change.Request.unattended():
		w.Change.Declined = true
		b.dropWaiting(Void)
	}
}

// received takes in money that has arrived, whether or not it is still wanted.
func (b *Book) received(p *Payment, a *Attempt, r Report) {
	second := p.PaidBy() != nil
	if !r.fits(a) {
		b.failed(p, a, Report{Outcome: Declined, Reason: string(Mismatched)})
		a.Surplus, a.Currency, a.Amount = Mismatched, r.Currency, r.Amount
	} else if a.Reason = ""; second {
		a.Surplus = Duplicated
	} else if !p.open() {
		a.Surplus = Late
	}
	a.Outcome, a.URL = Paid, ""
	b.dropCall(a.ID)
	switch {
	case p.SavesMethod && a.Surplus != Mismatched:
		a.Surplus, p.Status, p.PaidAt, p.Declined = "", PaymentIsPaid, b.now, false
		b.recordPayment(p)
	case a.Surplus == "":
		b.paid(p)
	case p.open() || second:
		b.markPayment(p, p.Status, surplusEvents[a.Surplus], a)
	default:
		p.PaidAt = b.now
		b.markPayment(p, PaymentIsRefunding, surplusEvents[a.Surplus], a)
	}
}

var surplusEvents = map[Surplus]EventType{Late: PaymentLate, Duplicated: PaymentDuplicated, Mismatched: PaymentMismatched}

// paid applies what an open payment was for.
func (b *Book) paid(p *Payment) {
	b.dropCharges(p.ID)
	p.PaidAt, p.Declined = b.now, false
	b.markPayment(p, PaymentIsPaid, PaymentPaid, p.PaidBy())
	if p.Change == "" {
		b.renewalPaid()
		return
	}
	c, uncounted, payer := &b.Waiting.Change, b.Waiting.Uncounted, b.key
	b.Waiting, b.key = nil, c.Key
	b.land(c)
	b.Subscription.Deductions = append(b.Subscription.Deductions, uncounted...)
	b.key, p.Invoice = payer, c.Invoice
	b.recordPayment(p)
}
