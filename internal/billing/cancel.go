package billing

import "github.com/regrade/regrade/internal/calendar"

// Why a subscription ended.
const (
	endedByCancelling = "canceled"
	endedByTerm       = "term_ended"
	endedByDeletion   = "deleted"
	endedByDispute    = "dispute_lost"
	endedUnpaid       = "unpaid"
)

// Cancel ends the subscription at the end of its period, or at once when that
// period is unpaid or when is Now. Only an admin may ask for Now.
func (b *Book) Cancel(actor Actor, when When) error {
	s := b.Subscription
	if s == nil || s.Free() && s.Move == nil && s.Terms.Price == b.env.Catalog.DefaultPrice {
		return refuse(Blocker{Code: NoSubscription, Message: "The account has no subscription to cancel."})
	}
	blockers := b.standing(actor)
	if s.paid() && s.Terms.forLife() && when != Now {
		blockers = append([]Blocker{{Code: LifetimePlan, Message: "A price for life has no period to end with. An admin can end it with when: now."}}, blockers...)
	}
	if len(blockers) > 0 {
		return refuse(blockers...)
	}

	b.dropWaiting(Void)
	b.dropScheduled()
	switch {
	case s.Unpaid != nil:
		b.endSubscription(endedByCancelling)
	case when == Now || s.Ends().IsZero():
		b.endNow(endedByCancelling)
	case !s.CancelAtPeriodEnd:
		s.CancelAtPeriodEnd = true
		b.announce(SubscriptionCanceling, nil)
	}
	return nil
}

// endNow cuts the period short, and credits what is unused of it.
func (b *Book) endNow(reason string) {
	s := b.Subscription
	if credit := s.unusedTime(b.env.Catalog, b.now); credit.Amount != 0 {
		bill := b.bill(b.env, s.Terms.Currency, []Line{credit}, s.Payer)
		b.payInvoice(b.issue(ForCancellation, bill, s.Payer, calendar.Period{Start: b.now, End: s.Ends()}))
	}
	if s.trialing() {
		b.endSubscription(reason)
		return
	}
	before := b.Credits.owned()
	b.takeBackAllowance()
	b.endSubscription(reason)
	b.warnIfLow(before)
}

func (b *Book) endSubscription(reason string) {
	before := b.Credits.owned()
	b.closeSubscription(reason)
	b.returnToDefault()
	b.warnIfLow(before)
}

func (b *Book) closeSubscription(reason string) {
	old := b.Subscription
	b.voidRenewal()
	b.dropScheduled()
	b.announce(SubscriptionEnded, facts{"reason": reason})
	b.Subscription = nil
	b.settleMove(old, false)
}

func (b *Book) returnToDefault() {
	b.startDefault(nil)
	b.startAllowance()
}

func (b *Book) startDefault(more facts) {
	if offer, ok := b.env.Catalog.Offer(b.env.Catalog.DefaultPrice); ok {
		b.Subscription = &Subscription{Terms: TermsOf(offer), Seats: offer.Price.Seats, Status: Active, Payer: CustomerPays}
		b.Subscription.startPeriod(b.now)
		b.announce(SubscriptionStarted, more)
	}
}
