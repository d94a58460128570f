package engine

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
)

// pass is what a portal token carries. The tag is not reused if the account's id is.
type pass struct {
	Tag   string `json:"t"`
	Until int64  `json:"u"`
}

// PortalToken opens an account's portal for a while.
func (e *Engine) PortalToken(a *billing.Account, lifetime time.Duration) string {
	return e.seal("portal", pass{a.Tag, e.Now().Add(lifetime).Unix()})
}

// IsPortalToken reports whether text is a user's token, expired or not.
func (e *Engine) IsPortalToken(text string) bool { return e.unseal("portal", text, &pass{}) }

// PortalLink is the address of an account's portal for the next hour, and when that ends.
func (e *Engine) PortalLink(ctx context.Context, c Caller, account string) (string, time.Time, error) {
	if err := c.Require(Managers); err != nil {
		return "", time.Time{}, err
	}
	a, err := e.current(ctx, c, account)
	if err != nil {
		return "", time.Time{}, err
	}
	return e.config.PublicURL + "/portal/" + e.PortalToken(a, time.Hour), e.Now().Add(time.Hour), nil
}

// Portal is an account as its customer sees it, and what the customer can do with it.
type Portal struct {
	View
	engine *Engine
}

var errPortalEnded = fault.New(fault.NotFound, "portal_not_found", "This link is not valid, or has expired. Open billing again from where you came to get a new one.")

func (e *Engine) readPass(token string) (p pass, valid bool) {
	valid = e.unseal("portal", token, &p) && e.Now().Unix() < p.Until
	return p, valid
}

// OpenPortal reads the account behind a portal token.
func (e *Engine) OpenPortal(ctx context.Context, token string) (Portal, error) {
	p, valid := e.readPass(token)
	if !valid {
		return Portal{}, errPortalEnded
	}
	id, err := e.store.AccountID(ctx, p.Tag)
	if errors.Is(err, store.ErrNotFound) {
		return Portal{}, errPortalEnded
	} else if err != nil {
		return Portal{}, err
	}
	view, err := e.Account(ctx, visitor, id)
	if fault.Is(err, fault.NotFound) {
		err = errPortalEnded
	}
	return Portal{view, e}, err
}

// OpensPayer reports whether a token opens the portal of the account that a payment belongs to.
func (e *Engine) OpensPayer(token, payment string) bool {
	p, valid := e.readPass(token)
	tag, _ := billing.SplitID(payment)
	return valid && p.Tag == tag
}

func (e *Engine) planName(id string) string {
	if plan := e.shared.Load().catalog.Plan(id); plan != nil {
		return plan.Name
	}
	return id
}

// PlanName is what the plan with this id is called.
func (p Portal) PlanName(id string) string { return p.engine.planName(id) }

// DefaultPlan is the name of the plan that an account falls back to, or "".
func (p Portal) DefaultPlan() string {
	c := p.engine.shared.Load().catalog
	if offer, ok := c.Offer(c.DefaultPrice); ok {
		return offer.Plan.Name
	}
	return ""
}

// PartnerPays reports whether a partner pays. What it pays is not its user's business.
func (p Portal) PartnerPays() bool {
	return p.Subscription != nil && p.Subscription.Payer == billing.PartnerPays
}

// Shelf is what is on sale to the account.
func (p Portal) Shelf() billing.Shelf {
	return billing.NewShelf(p.engine.shared.Load().catalog, p.Account, p.engine.Now())
}

// Invoices lists the account's invoices, without those that a partner pays.
func (p Portal) Invoices(ctx context.Context, want store.Range) (store.Page[billing.Invoice], error) {
	invoices, err := p.engine.store.Invoices(ctx, p.ID, want)
	invoices.Items = slices.DeleteFunc(invoices.Items, func(inv billing.Invoice) bool { return inv.Payer == billing.PartnerPays })
	return invoices, err
}

var errManaged = fault.New(fault.Conflict, string(billing.ManagedExternally), "Someone else pays for this plan, so it cannot be changed here. Ask them to change it.")

// OwnPlan is an error unless the customer decides on the subscription and how it is paid.
func (p Portal) OwnPlan() error {
	if p.Managed() {
		return errManaged
	}
	return nil
}

// EditDetails changes how invoices name the customer. A partner finds its users by their emails, so those stay its own to set.
func (p Portal) EditDetails(ctx context.Context, email, legalName, address, taxID string) error {
	if p.PartnerPays() {
		return errManaged
	}
	profile := billing.Profile{LegalName: &legalName, Address: &address, TaxID: &taxID}
	if p.Partner == "" {
		profile.Email = &email
	}
	if err := checkProfile(profile); err != nil {
		return err
	}
	_, err := manage(ctx, p.engine, visitor, p.ID, editing("edit details", profile, func(w *writing) error {
		w.Update(profile)
		return nil
	}))
	return err
}

// SavesMethods reports whether the customer can save a payment method.
func (p Portal) SavesMethods() bool {
	currency := methodCurrency(p.engine.shared.Load().catalog, p.Account, p.engine.Now())
	return !p.Managed() && currency != "" && p.engine.SavesMethods(currency)
}

// MethodLink is a link at which the customer replaces the payment method.
func (p Portal) MethodLink(ctx context.Context) (string, error) {
	if err := p.OwnPlan(); err != nil {
		return "", err
	}
	link, err := p.engine.MethodLink(ctx, visitor, p.ID, MethodLinkRequest{})
	return link.URL, err
}

// RemoveMethod forgets the payment method.
func (p Portal) RemoveMethod(ctx context.Context) error {
	if err := p.OwnPlan(); err != nil {
		return err
	}
	return p.engine.RemoveMethod(ctx, visitor, p.ID)
}
