package billing

import (
	"cmp"
	"slices"

	"github.com/regrade/regrade/internal/fault"
)

// ImportAction is what an import did to an account.
type ImportAction int

// An account that was there is updated by a subscription, by credits or by details.
const (
	ImportUnchanged ImportAction = iota
	ImportCreated
	ImportUpdated
)

// Remark is something about an imported row that the operator should hear of.
type Remark string

// What an import remarks on.
const (
	RolledForward   Remark = "period_ended"
	AlreadyOver     Remark = "subscription_over"
	StartsNow       Remark = "no_period"
	IrregularPeriod Remark = "irregular_period"
	OwnAmount       Remark = "own_amount"
	WasPastDue      Remark = "past_due"
	CreditsKept     Remark = "credits_kept"
	BilledHere      Remark = "billed_here"
	StillExternal   Remark = "still_external"
)

// ImportResult is what came of a row.
type ImportResult struct {
	Action  ImportAction
	Started *Subscription // or nil
	Linked  bool          // the account got the Link
	Remarks []Remark
}

// Importing is what the operator says of a whole file.
type Importing struct {
	// Payer overrides the file's, except where a partner pays or the row stays external. With neither, it is external.
	Payer Payer
	// Link is the method that the provider has for the customer, or nil.
	Link *Method
}

// PaidSubscription is the code of the fault for a row that would replace one.
const PaidSubscription = "paid_subscription"

// Import takes in an account from another system, which may be new. The running
// period counts as paid, so nothing is billed. A fault's field is a column.
func (b *Book) Import(p Portable, how Importing) (result ImportResult, err error) {
	isNew, row := b.CreatedAt.IsZero(), p.Digest()
	if row != b.Imported.Row {
		if err := b.importRow(p, how, isNew, &result); err != nil {
			return result, err
		}
	}
	if result.Linked = how.Link != nil && b.WantsMethod(); result.Linked {
		b.SaveMethod(*how.Link)
	}
	if s := b.Subscription; result.Started == nil && how.Payer == CustomerPays && s.Collectable() {
		result.Remarks = append(result.Remarks, StillExternal)
	}
	if !b.Effects.Empty() {
		if b.Imported.Row, result.Action = row, ImportUpdated; isNew {
			result.Action = ImportCreated
		}
	}
	return result, nil
}

// WantsMethod reports whether an import may give the account a method: it has none, and never gave one up.
func (a *Account) WantsMethod() bool {
	return a.Method == nil && a.MethodSince == 0 && a.Suspension == nil
}

func (b *Book) importRow(p Portable, how Importing, isNew bool, result *ImportResult) error {
	if b.Suspension != nil || !b.DeletedAt.IsZero() {
		return fault.BadField("account", "is suspended or being deleted; restore it first, or leave the row out")
	}
	first, held := b.Imported == Imported{}, b.Subscription
	if err := b.importDetails(p, isNew); err != nil {
		return err
	}
	if p.Running.Price != "" && digest(p.Running) != b.Imported.Subscription {
		if err := b.importSubscription(p.Running, how, result); err != nil {
			return err
		}
	}
	b.TrialUsed = b.TrialUsed || p.TrialUsed || !p.Running.TrialEnd.IsZero() || b.Subscription.trialing()
	if p.Method != (Method{}) && b.WantsMethod() {
		b.SaveMethod(p.Method)
	}
	switch {
	case isNew && result.Started == nil:
		b.startDefault(facts{"imported": true})
		fallthrough
	case result.Started != nil:
		return b.importCredits(p)
	case first && (held == nil || held.Free()):
		return b.topUpCredits(p)
	case p.Credits != nil && *p.Credits != b.Credits.owned():
		result.Remarks = append(result.Remarks, CreditsKept)
	}
	return nil
}

// importDetails lets an empty cell keep what the account has.
func (b *Book) importDetails(p Portable, isNew bool) error {
	profile := p.Profile()
	if isNew {
		b.CreatedAt = b.now
		b.setProfile(profile)
		b.emit(AccountCreated, facts{"imported": true})
	} else {
		b.Update(profile)
	}
	if p.Tax == (TaxStatus{}) {
		return nil
	}
	return b.SetTax(p.Tax)
}

// Profile is the details that the row gives.
func (p *Portable) Profile() Profile {
	given := func(text string) *string {
		if text == "" {
			return nil
		}
		return &text
	}
	return Profile{Name: given(p.Name), Email: given(p.Email), LegalName: given(p.LegalName), Address: given(p.Address), TaxID: given(p.TaxID)}
}

func (b *Book) importSubscription(r Running, how Importing, result *ImportResult) error {
	arrival := arrival{Running: r, catalog: b.env.Catalog, now: b.now}
	s, err := arrival.subscription()
	if err != nil {
		return err
	}
	held := b.Subscription
	if held.Collectable() && held.Terms.Price == r.Price && r.CancelAtPeriodEnd && !held.CancelAtPeriodEnd {
		// The other system still bills it, so that is where its customer cancels.
		b.dropScheduled()
		held.CancelAtPeriodEnd = true
		b.announce(SubscriptionCanceling, facts{"imported": true})
	}
	switch {
	case s == nil:
		result.Remarks = append(result.Remarks, AlreadyOver)
		return nil
	case held != nil && arrival.matches(s, held):
		return nil
	case (held == nil || held.Free()) && !s.Free() && b.InvoiceCount > 0:
		result.Remarks = append(result.Remarks, BilledHere)
		return nil
	case held != nil && !held.Free():
		conflict := fault.BadField("account", "already has a subscription to %q that differs from this row, and an import never replaces one; change or cancel it in Regrade, or leave the row out", held.Terms.Price)
		conflict.Fields[0].Code = PaidSubscription
		return conflict
	case b.Waiting != nil:
		return fault.BadField("account", "has a change that waits for its payment; import the row once that is paid or has expired")
	case r.Payer == PartnerPays && b.Partner == "":
		return fault.BadField("payer", "can be partner only for an account that names its partner")
	}

	s.Payer = cmp.Or(how.Payer, r.Payer, ExternalPays)
	if r.StaysExternal {
		s.Payer = ExternalPays
	} else if r.Payer == PartnerPays || s.Free() {
		s.Payer = cmp.Or(r.Payer, CustomerPays) // or nobody but an admin could upgrade from a free price
	}
	s.AwaitsCollection = s.Payer == ExternalPays && !r.StaysExternal
	s.Tax, s.PaidSince = b.taxOf(b.env, s.Payer).In(b.env.Catalog), b.Serial
	if at := s.trialEndingAt(); !at.IsZero() && !at.After(b.now) {
		s.TrialEnding = true // the other system has had its turn to say so
	}
	if held != nil {
		b.dropScheduled()
	}
	b.Subscription, b.Imported.Subscription = s, digest(r)
	b.settleMove(held, false)
	if code := (Target{Coupon: s.Discount}).couponKey(); code != "" && !slices.Contains(b.UsedCoupons, code) {
		b.UsedCoupons = append(b.UsedCoupons, code)
	}
	b.announce(SubscriptionStarted, facts{"imported": true})
	result.Started, result.Remarks = s, append(result.Remarks, arrival.remarks...)
	return b.importSchedule(arrival.Running)
}

// importSchedule passes over blockers, since the other system has already agreed to the change.
func (b *Book) importSchedule(r Running) error {
	s := b.Subscription
	if r.ScheduledPrice == "" && r.ScheduledSeats == 0 {
		return nil
	}
	if s.Ends().IsZero() {
		return fault.BadField("scheduled_price", "cannot follow a price for life")
	}
	ask := Ask{Price: cmp.Or(r.ScheduledPrice, s.Terms.Price), When: PeriodEnd}
	if r.ScheduledSeats > 0 {
		ask.Seats = &r.ScheduledSeats
	}
	d, err := b.decide(Request{Ask: ask, Actor: ByAdmin})
	if err != nil {
		return fault.BadField("scheduled_price", "%v", err)
	}
	if c := &d.Change; c.Effect == schedules {
		c.ID, c.Status, c.CreatedAt, c.Key = b.newID("chg"), Scheduled, b.now, b.key
		c.Target.Payer, c.Quote.Blockers = s.Payer, []Blocker{}
		s.Scheduled, b.Effects.Changes = c, append(b.Effects.Changes, *c)
	}
	return nil
}

// Collectable reports whether the subscription was imported and the other system still bills it. s may be nil.
func (s *Subscription) Collectable() bool {
	return s != nil && s.AwaitsCollection && s.Payer == ExternalPays
}

// Collect has Regrade collect the renewals of a subscription that is paid outside it, and reports whether there was one.
func (b *Book) Collect() bool {
	s := b.Subscription
	if s == nil || s.Payer != ExternalPays {
		return false
	}
	s.Payer, s.AwaitsCollection = CustomerPays, false
	if c := s.Scheduled; c != nil && c.Target.Payer == ExternalPays {
		c.Target.Payer = CustomerPays
		b.Effects.Changes = append(b.Effects.Changes, *c)
	}
	b.Revision++
	b.emit(AccountUpdated, facts{"fields": []string{"payer"}, "payer": CustomerPays})
	return true
}

// Renews reports whether a period will follow the running one.
func (s *Subscription) Renews() bool { return s.renewed(0) != nil }
