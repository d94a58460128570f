package billing

import (
	"time"

	"github.com/regrade/regrade/internal/calendar"
)

// retryDays are the days after a failed renewal on which its charge is tried again.
var retryDays = []time.Duration{1, 3, 7, 12}

// Unpaid is a renewal that has not been collected. Grace lasts until its payment expires.
type Unpaid struct {
	Invoice    Invoice   `json:"invoice"`
	Payment    Payment   `json:"payment"`
	RetryAt    time.Time `json:"retry_at,omitzero"`
	AfterTrial bool      `json:"after_trial,omitempty"`
}

// trialNotice is how long before a trial's end that is announced.
const trialNotice = 3 * calendar.Day

// trialEndingAt is when to announce the trial's end, or zero if there is nothing to announce.
func (s *Subscription) trialEndingAt() time.Time {
	if !s.trialing() || s.TrialEnding {
		return time.Time{}
	}
	if at := s.Period.End.Add(-trialNotice); at.After(s.Period.Start) {
		return at
	}
	return s.Period.Start
}

func (b *Book) announceTrialEnding() {
	s := b.Subscription
	s.TrialEnding = true
	b.emit(TrialEnding, facts{"plan": s.Terms.Plan, "price": s.Terms.Price, "payer": s.Payer, "trial_end": s.Period.End,
		"currency": s.Terms.Currency, "next_amount": s.nextAmount(b.Members)})
}

func (b *Book) endPeriod() {
	old := b.Subscription
	if len(old.Extensions) > 0 {
		old.Period = calendar.PeriodAt(old.Anchor, old.Terms.IntervalMonths, b.now)
		old.Value, old.Extensions, old.Packages = old.Extensions[0], old.Extensions[1:], nil
		b.announce(SubscriptionRenewed, facts{"prepaid": true})
		return
	}
	if old.Move != nil && b.env.MoveCanceled {
		b.DropMove(old.Move.ID)
	}
	next := old.renewed(b.Members)
	switch {
	case old.CancelAtPeriodEnd:
		b.endSubscription(endedByCancelling)
		return
	case next == nil:
		b.endSubscription(endedByTerm)
		return
	}

	b.Subscription = next
	if c := old.Scheduled; c != nil {
		c.Status = Applied
		b.useCoupon(c)
		b.recordChange(c)
		b.announceChange(old, c)
	}
	b.settleMove(old, old.moves())
	b.announce(SubscriptionRenewed, nil)
	if old.trialing() || old.Terms.Price != next.Terms.Price {
		b.endCycleWithPeriod()
	}
	if !next.Free() {
		b.billRenewal(old.trialing())
	}
}

func (b *Book) billRenewal(afterTrial bool) {
	s := b.Subscription
	s.Tax, s.PaidSince = b.taxOf(b.env, s.Payer).In(b.env.Catalog), b.Serial
	value, discount := s.cost(s.Period.Start)
	line := Line{Kind: Charge, Description: s.title(b.env.Catalog), Amount: value, Discount: discount}
	inv := b.issue(ForRenewal, b.bill(b.env, s.Terms.Currency, []Line{line}, s.Payer), s.Payer, s.Period)
	if inv.AmountDue == 0 || !b.collects(s.Payer, inv.Bill) {
		b.payInvoice(inv)
		b.RenewalVoided = false
		return
	}

	grace := time.Duration(b.env.Catalog.Policy.GraceDays) * calendar.Day
	if afterTrial || b.RenewalVoided {
		grace = 0
	}
	from := b.now
	if b.wasHeld {
		b.HeldUntil = b.until // a later renewal that waited too is billed in another write
	}
	if b.HeldUntil.After(from) {
		from = b.HeldUntil
	}
	inv.Payment = b.newID("pay")
	s.Unpaid = &Unpaid{Invoice: *inv, AfterTrial: afterTrial, Payment: Payment{
		ID: inv.Payment, Status: PaymentIsOpen, Payer: s.Payer, Bill: inv.Bill, Invoice: inv.ID,
		CreatedAt: from, ExpiresAt: calendar.Earliest(from.Add(grace), s.Period.End),
	}}
	b.recordInvoice(inv, InvoiceOpened)
	b.recordPayment(&s.Unpaid.Payment)
	b.retryRenewal()
}

func (b *Book) retryRenewal() {
	u := b.Subscription.Unpaid
	p := &u.Payment
	u.RetryAt = time.Time{}
	if method := b.chargeable(p.Payer, p.Bill); method != nil {
		b.charge(p, b.addAttempt(p, *method))
	} else if b.renewalFailed(); p.open() {
		b.emit(PaymentDue, p.facts(nil))
	}
}

func (b *Book) renewalFailed() {
	s := b.Subscription
	u := s.Unpaid
	if !b.now.Before(u.Payment.ExpiresAt) {
		b.lapse()
		return
	}
	u.RetryAt = time.Time{}
	for _, days := range retryDays {
		if at := u.Payment.CreatedAt.Add(days * calendar.Day); at.After(b.now) {
			u.RetryAt = at
			break
		}
	}
	if s.Status != PastDue {
		s.Status = PastDue
		b.announce(SubscriptionPastDue, facts{"invoice": u.Invoice.ID, "grace_end": u.Payment.ExpiresAt})
	}
}

func (b *Book) renewalPaid() {
	b.payInvoice(&b.Subscription.Unpaid.Invoice)
	b.reinstate()
}

// reinstate ends the arrears. It voids a waiting change, which was priced for a period that earned no credit.
func (b *Book) reinstate() {
	s := b.Subscription
	b.dropWaiting(Void)
	s.Unpaid, b.RenewalVoided = nil, false
	if b.Revision++; s.Status == PastDue {
		s.Status = Active
		b.announce(SubscriptionRecovered, nil)
	}
	b.refill()
}

func (b *Book) lapse() {
	if w := b.Waiting; w != nil && w.Change.Effect == keeps {
		b.dropWaiting(Void) // there is nothing left to keep
	}
	b.endSubscription(endedUnpaid)
}

// voidRenewal gives up on the unpaid renewal, if there is one. Its period earns no credit.
func (b *Book) voidRenewal() {
	s := b.Subscription
	if s == nil || s.Unpaid == nil {
		return
	}
	u := s.Unpaid
	b.endPayment(&u.Payment, PaymentIsVoid)
	b.voidInvoice(&u.Invoice)
	b.RenewalVoided = b.RenewalVoided || !u.AfterTrial
	s.Unpaid, s.Status = nil, PastDue
}

// NextPeriod is the subscription as its next renewal will leave it, or nil if it has no next period.
func (a *Account) NextPeriod() *Subscription {
	if a.Subscription == nil {
		return nil
	}
	return a.Subscription.renewed(a.Members)
}
