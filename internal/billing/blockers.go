package billing

import (
	"fmt"
	"slices"

	"github.com/regrade/regrade/internal/catalog"
)

func (d *decision) block(blocker Blocker) { d.Quote.Blockers = append(d.Quote.Blockers, blocker) }

func (d *decision) blockf(cause Cause, format string, args ...any) {
	d.block(Blocker{Code: cause, Message: fmt.Sprintf(format, args...)})
}

func (d *decision) blocked(cause Cause) bool { return (&Refusal{d.Quote.Blockers}).Find(cause) != nil }

// checkPlan is for buying. Whoever is on a price may keep it and change its seats.
func (d *decision) checkPlan() {
	if d.samePrice() && d.Effect != extends {
		if d.Request.NoSamePrice {
			d.blockf(AlreadyOnPrice, "The account is already on %q. Choose another price.", d.offer.Price.ID)
		}
		return
	}
	if !d.offer.OnSale() {
		d.blockf(PlanInactive, "%q is no longer on sale. Choose an active price.", d.offer.Price.ID)
	}
	if !d.offer.Plan.OpenTo(d.account.ID) {
		d.blockf(PlanNotAvailable, "%q is exclusive to other accounts. Choose another price, or ask to be added to its plan.", d.offer.Price.ID)
	} else if d.Request.Actor == ByPartner && !slices.Contains(d.env.Partner.Plans, d.offer.Plan.ID) {
		d.blockf(PlanNotAvailable, "%q is not among this partner's plans. Choose one that is, or ask for it to be added.", d.offer.Price.ID)
	}
}

// checkMove is for the way from the current terms to the target's.
func (d *decision) checkMove() {
	r, s, to := d.Request, d.current, d.Target.Terms
	if s == nil || d.Quote.Type == None {
		return
	}
	if r.NoLowerPlan && to.Plan != s.Terms.Plan && d.compare() < 0 {
		d.blockf(DowngradeRefused, "%q is a lower plan than the current one. Choose a higher plan.", to.Plan)
	} else if d.Quote.Type == Downgrade && s.paid() && r.When == "" && d.downgradePolicy() == catalog.DowngradeRefused {
		d.blockf(DowngradeRefused, "Downgrades are not allowed. Choose a higher price, or ask an admin to make the change.")
	}
	if !s.paid() {
		return
	}
	if s.Terms.forLife() && (!to.forLife() || d.compareRanks() < 0 || d.samePrice() && d.Target.Seats < s.Seats) {
		d.blockf(LifetimePlan, "The account has a price for life. Buy more seats or another price for life of no lower rank, or ask an admin to end it first.")
	}
	if d.Effect != schedules && to.Currency != s.Terms.Currency {
		d.blockf(CurrencyMismatch, "The running period was paid in %s and cannot be prorated into %s. Choose a price in %[1]s, or change when the period has ended.", s.Terms.Currency, to.Currency)
	}
}

func (d *decision) checkSeats() {
	used, allowed, lands := d.account.Members, d.Target.Seats, d.at
	// Asking for fewer than the price includes gets those, but is still a wish to shrink, and a scheduled change may take it up.
	fewer := d.Request.Seats != nil && *d.Request.Seats < allowed
	if fewer {
		allowed = *d.Request.Seats
	}
	if d.Effect == schedules || fewer && d.keptSchedule() != nil {
		lands = d.current.Ends()
	}
	if override := d.account.Overrides.Seats; override.holdsAt(lands) {
		allowed = max(allowed, override.Limit)
	}
	if (d.Quote.Type != None || fewer) && used > allowed {
		d.block(*tooFewSeats(used, allowed))
	}
}

func tooFewSeats(used, allowed int) *Blocker {
	return &Blocker{Code: TooFewSeats, SeatsUsed: &used, SeatsAllowed: &allowed,
		Message: fmt.Sprintf("The change leaves %s, and %d are in use. Remove %s first, or choose more seats.", count(allowed, "seat"), used, count(used-allowed, "member"))}
}

// checkTrial lets an account that is in its trial ask for it again, so that a retry is harmless.
func (d *decision) checkTrial() {
	switch {
	case !d.Request.Trial || d.staysInTrial():
	case d.account.TrialUsed:
		d.blockf(TrialNotAvailable, "The account has had its trial. Leave trial out.")
	case d.offer.Price.TrialDays == 0 || d.Target.Terms.listValue(d.Target.Seats) == 0:
		d.blockf(TrialNotAvailable, "%q has no trial. Leave trial out, or choose a price that has one.", d.offer.Price.ID)
	case d.Quote.Type != New:
		d.blockf(TrialNotAvailable, "A trial is only for an account with nothing paid running. Leave trial out.")
	}
}

func (d *decision) checkStanding() {
	d.Quote.Blockers = append(d.Quote.Blockers, d.account.standing(d.Request.Actor)...)
}

// standing lists what keeps an actor from touching the subscription at all.
func (a *Account) standing(actor Actor) (blockers []Blocker) {
	if s := a.Subscription; s != nil && actor == ByCustomer && s.Payer != CustomerPays {
		blockers = append(blockers, Blocker{Code: ManagedExternally, Payer: s.Payer,
			Message: fmt.Sprintf("Someone other than the customer pays for this subscription (%s). Ask them or an admin to change it.", s.Payer)})
	}
	if a.paying() {
		blockers = append(blockers, paymentUnderWay)
	}
	return blockers
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Managed reports whether someone other than the customer pays for the subscription, and so decides on it.
func (a *Account) Managed() bool {
	return (&Refusal{a.standing(ByCustomer)}).Find(ManagedExternally) != nil
}
