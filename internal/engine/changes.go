package engine

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
)

// ChangeRequest asks for a change, by what it should lead to or by a quote's id.
type ChangeRequest struct {
	billing.Ask
	billing.Options
	Quote     string              `json:"quote,omitempty"`
	Payment   billing.PaymentMode `json:"payment,omitempty"`
	ReturnURL string              `json:"return_url,omitempty"`
}

// Changed is a change, and how the account stood once it was made.
type Changed struct {
	Change       billing.Change `json:"change"`
	Status       billing.Status `json:"status,omitempty"`
	SubscribedAt time.Time      `json:"subscribed_at,omitzero"`
	PeriodStart  time.Time      `json:"period_start,omitzero"`
	PeriodEnd    time.Time      `json:"period_end,omitzero"` // zero for life
	Available    int64          `json:"available,omitempty"` // credits that can be spent now
	Unlimited    bool           `json:"unlimited,omitempty"`
	// Allowance and AllowanceUnlimited are those of the plan that the change leads to.
	Allowance          int64 `json:"allowance,omitempty"`
	AllowanceUnlimited bool  `json:"allowance_unlimited,omitempty"`
}

func (w *writing) changed(change billing.Change) Changed {
	c := Changed{Change: change, SubscribedAt: w.SubscribedAt, Available: w.Credits.Spendable(), Unlimited: w.UnlimitedCredits(w.catalog)}
	if s := w.Subscription; s != nil {
		c.Status, c.PeriodStart, c.PeriodEnd = s.Status, s.Period.Start, s.Ends()
	}
	if pack := w.catalog.PlanCredits(change.Quote.Plan); pack != nil {
		c.Allowance = pack.Allowance()
	} else if plan := w.catalog.Plan(change.Quote.Plan); plan != nil {
		c.AllowanceUnlimited = plan.UnlimitedCredits
	}
	return c
}

func (r ChangeRequest) check() error {
	if r.Quote != "" && r.Ask != (billing.Ask{}) {
		return fault.BadField("quote", "already says what to change, so it cannot go with price, seats, coupon, when, trial, extend or extra_credit_packs")
	}
	if r.Seats != nil && (*r.Seats < 0 || *r.Seats > catalog.MaxSeats) {
		return fault.BadField("seats", "must be from 0 to %d", catalog.MaxSeats)
	}
	return nil
}

const notWebAddress = "must be a full http or https address"

func isWebAddress(text string) bool {
	u, err := url.Parse(text)
	return err == nil && u.Hostname() != "" && (u.Scheme == "http" || u.Scheme == "https")
}

// authorise keeps giving things away, in time or in money, to admins.
func (c Caller) authorise(r billing.Request, timers Roles) error {
	switch {
	case r.When != "" && c.Require(timers) != nil:
		return c.requireFor("Overriding the timing with when", timers)
	case r.ForPartner:
		return c.requireFor("Billing a partner", timers)
	case r.Payment == billing.PayExternal:
		return c.requireFor("payment: external", Admins)
	case r.Payment == billing.PayUnattended, r.CreditPackage != "", r.Downgrade == catalog.DowngradeNow:
		return c.Require(Resellers)
	}
	return nil
}

// Quote works out a change without making it.
func (e *Engine) Quote(ctx context.Context, c Caller, account string, ask billing.Ask, options billing.Options) (billing.Quote, error) {
	r := billing.Request{Ask: ask, Options: options, Actor: c.actor()}
	if err := cmp.Or(ChangeRequest{Ask: ask}.check(), c.authorise(r, Auditors)); err != nil {
		return billing.Quote{}, err
	}
	now := e.Now()
	a, err := e.currentAt(ctx, c, account, now)
	if err != nil {
		return billing.Quote{}, err
	}
	env := e.env(e.shared.Load().catalog, a)
	if env.Partner, err = partnerOf(ctx, e.store.Reader, a); err != nil {
		return billing.Quote{}, err
	}
	if r.CouponUses, err = couponUses(ctx, env.Catalog, r.Coupon, e.store.CouponUses); err != nil {
		return billing.Quote{}, err
	}
	return billing.Open(a, env, now, c.Key).Quote(r)
}

// couponUses counts only where there is a limit, so that an open coupon is not read under a lock.
func couponUses(ctx context.Context, c *catalog.Catalog, code string, count func(context.Context, string) (int, error)) (int, error) {
	if coupon := c.Coupon(code); coupon == nil || coupon.MaxUses == nil {
		return 0, nil
	}
	return count(ctx, catalog.CouponKey(code))
}

// Change buys, upgrades, downgrades, or changes an account's interval or seats.
func (e *Engine) Change(ctx context.Context, c Caller, account string, request ChangeRequest) (Changed, error) {
	return e.change(ctx, c, account, request, operation[Changed]{name: "change", request: request}, nil)
}

// change completes op with what it takes to make a change. before, if set, runs
// first in the same transaction, and says whether the change is still wanted.
func (e *Engine) change(ctx context.Context, c Caller, account string, request ChangeRequest, op operation[Changed], before func(*writing) (bool, error)) (Changed, error) {
	if err := cmp.Or(request.check(), e.CheckReturnURL(request.ReturnURL)); err != nil {
		return Changed{}, err
	}
	if op.partner = true; op.finish == nil {
		op.finish = afterCharge
	}
	op.run = func(ctx context.Context, w *writing) (Changed, error) {
		if before != nil {
			if wanted, err := before(w); err != nil || !wanted {
				return w.changed(billing.Change{}), err
			}
		}
		r, err := e.request(ctx, c, w, request)
		if err != nil {
			return Changed{}, err
		}
		change, err := w.Change(r)
		return w.changed(change), err
	}
	// A change and its charge are two transactions. Taking turns keeps another change from coming between them.
	defer e.changing.take(e.idOf(c, account))()
	return manage(ctx, e, c, account, op)
}

func (e *Engine) request(ctx context.Context, c Caller, w *writing, asked ChangeRequest) (r billing.Request, err error) {
	r = billing.Request{Ask: asked.Ask, Options: asked.Options, Actor: c.actor(), Payment: cmp.Or(asked.Payment, billing.PayAuto), ReturnURL: asked.ReturnURL}
	if asked.Quote != "" {
		if r.Binding = new(billing.Binding); !e.unseal("quote "+w.Tag, asked.Quote, r.Binding) {
			return r, fault.BadField("quote", "is not the id of a quote for this account")
		}
		r.Ask = r.Binding.Ask
	}
	if err := c.authorise(r, Admins); err != nil {
		return r, err
	}
	r.CouponUses, err = couponUses(ctx, w.catalog, r.Coupon, w.tx.LockCouponUses)
	return r, err
}

// afterCharge reads how a change stands now that its charge has come back, in this transaction or an earlier one.
func afterCharge(ctx context.Context, w *writing, made Changed) (_ Changed, err error) {
	var change billing.Change
	for _, recorded := range slices.Backward(w.Effects.Changes) {
		if recorded.ID == made.Change.ID {
			change = recorded
			break
		}
	}
	if change.ID == "" {
		if change, err = w.tx.Change(ctx, w.ID, made.Change.ID); err != nil {
			return Changed{}, err
		}
	}
	if change.Declined {
		return Changed{}, billing.ErrChargeFailed
	}
	return w.changed(change), nil
}

// ReadChange says how a change stands.
func (e *Engine) ReadChange(ctx context.Context, c Caller, account, id string) (billing.Change, error) {
	a, err := e.current(ctx, c, account)
	if err != nil {
		return billing.Change{}, err
	}
	change, err := e.store.Change(ctx, a.ID, id)
	return change, missing(err, "change", id)
}

// Changes lists an account's changes.
func (e *Engine) Changes(ctx context.Context, c Caller, account string, want store.Range) (store.Page[billing.Change], error) {
	return list(ctx, e, c, account, want, e.store.Changes)
}

// Unschedule undoes an account's scheduled change, if it has one.
func (e *Engine) Unschedule(ctx context.Context, c Caller, account string) error {
	_, err := manage(ctx, e, c, account, operation[struct{}]{name: "unschedule",
		run: func(_ context.Context, w *writing) (struct{}, error) { return struct{}{}, w.Unschedule(c.actor()) }})
	return err
}

// Cancel ends an account's subscription, by default with its period.
func (e *Engine) Cancel(ctx context.Context, c Caller, account string, when billing.When) (View, error) {
	if when == billing.Now {
		if err := c.requireFor("Cancelling with when: now", Admins); err != nil {
			return View{}, err
		}
	}
	return manage(ctx, e, c, account, editing("cancel", when, func(w *writing) error { return w.Cancel(c.actor(), when) }))
}
