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

// Portal is what a customer sees of an account.
type Portal struct {
	View
	PlanName      string
	ScheduledPlan string            // its name
	Invoices      []billing.Invoice // the latest, without those that a partner pays
}

// OpenPortal reads the account behind a portal token.
func (e *Engine) OpenPortal(ctx context.Context, token string) (Portal, error) {
	ended := fault.New(fault.NotFound, "portal_not_found", "This link is not valid, or has expired. Ask for a new one.")
	var p pass
	if !e.unseal("portal", token, &p) || e.Now().Unix() >= p.Until {
		return Portal{}, ended
	}
	id, err := e.store.AccountID(ctx, p.Tag)
	if errors.Is(err, store.ErrNotFound) {
		return Portal{}, ended
	} else if err != nil {
		return Portal{}, err
	}
	view, err := e.Account(ctx, visitor, id)
	if err != nil {
		return Portal{}, err
	}
	portal := Portal{View: view, PlanName: e.planName(view.Plan())}
	if s := view.Subscription; s != nil && s.Scheduled != nil {
		portal.ScheduledPlan = e.planName(s.Scheduled.Target.Terms.Plan)
	}
	invoices, err := e.store.Invoices(ctx, id, store.Range{Limit: 24})
	portal.Invoices = slices.DeleteFunc(invoices.Items, func(inv billing.Invoice) bool { return inv.Payer == billing.PartnerPays })
	return portal, err
}

func (e *Engine) planName(id string) string {
	if plan := e.shared.Load().catalog.Plan(id); plan != nil {
		return plan.Name
	}
	return id
}
