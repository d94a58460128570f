package gennia

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/rest"
)

// CreditPath names a credit package in a route's path.
type CreditPath struct {
	ID string `path:"creditPackagePublicId" format:"uuid"`
}

func (p CreditPath) find(cat *catalog.Catalog) (catalog.CreditPackage, error) {
	if pack := cat.CreditPackageByUUID(canonical(p.ID)); pack != nil {
		return *pack, nil
	}
	return catalog.CreditPackage{}, fault.Missing("credit package", p.ID)
}

// CreditRequest is a credit package, whole.
type CreditRequest struct {
	Name                  string       `json:"name" minLength:"1" maxLength:"100" doc:"No other credit package may have it"`
	CreditsAmount         int64        `json:"creditsAmount" format:"int32" minimum:"1" maximum:"2147483647"`
	CreditValueCents      money.Amount `json:"creditValueCents" format:"int32" minimum:"1" maximum:"2147483647" doc:"Per credit"`
	ExtraCreditsAmount    int64        `json:"extraCreditsAmount,omitempty" nullable:"true" format:"int32" minimum:"1" maximum:"2147483647" doc:"Bonus credits on top"`
	RenewalIntervalMonths int          `json:"renewalIntervalMonths,omitempty" nullable:"true" format:"int32" minimum:"0" maximum:"1200" doc:"Null or 0 never renews"`
}

// CreditFields is a credit package as a plan shows it.
type CreditFields struct {
	PublicID              string       `json:"publicId" format:"uuid"`
	Name                  string       `json:"name"`
	CreditsAmount         int64        `json:"creditsAmount"`
	CreditValueCents      money.Amount `json:"creditValueCents"`
	ExtraCreditsAmount    *int64       `json:"extraCreditsAmount"`
	RenewalIntervalMonths *int         `json:"renewalIntervalMonths"`
}

// CreditPackage is an amount of credits that plans can include.
type CreditPackage struct {
	CreditFields
	CreatedAt time.Time `json:"createdAt"`
	UpdatedAt time.Time `json:"updatedAt"`
}

// CreditItem is a credit package in a list.
type CreditItem struct {
	CreditPackage
	PlansUsingCount int `json:"plansUsingCount"`
}

func (h handlers) creditRoutes() {
	const tag, all, one = "Credit packages", "/billing/credit-packages", "/billing/credit-packages/{creditPackagePublicId}"
	rest.Handle(h.API, rest.Route{ID: "list-credit-packages", Method: http.MethodGet, Path: all, Tag: tag, Roles: engine.Auditors, Summary: "List the credit packages"},
		func(_ context.Context, c engine.Caller, in *Paging) (Page[CreditItem], error) {
			cat, err := h.engine.Catalog(c)
			if err != nil {
				return Page[CreditItem]{}, err
			}
			return pageOf(*in, cat.CreditPackages, func(*catalog.CreditPackage) bool { return true }, func(p *catalog.CreditPackage) (CreditItem, error) {
				return CreditItem{creditPackage(cat, p), len(cat.PlansUnder(catalog.KindCreditPackage, p.ID))}, nil
			})
		})

	rest.Handle(h.API, rest.Route{ID: "create-credit-package", Method: http.MethodPost, Path: all, Tag: tag, Roles: engine.Admins, Status: http.StatusCreated, Summary: "Create a credit package"},
		func(ctx context.Context, c engine.Caller, in *struct{ Body CreditRequest }) (CreditPackage, error) {
			return engine.EditCatalog(ctx, h.engine, c, "gennia: create credit package", in.Body, func(_ context.Context, ed *engine.Editing) (CreditPackage, error) {
				return in.Body.save(ed, catalog.CreditPackage{ID: uuid.NewString(), Status: catalog.Active})
			})
		})

	rest.Handle(h.API, rest.Route{ID: "get-credit-package", Method: http.MethodGet, Path: one, Tag: tag, Roles: engine.Auditors, Summary: "Read a credit package"},
		func(_ context.Context, c engine.Caller, in *CreditPath) (CreditPackage, error) {
			cat, err := h.engine.Catalog(c)
			if err != nil {
				return CreditPackage{}, err
			}
			pack, err := in.find(cat)
			return creditPackage(cat, &pack), err
		})

	rest.Handle(h.API, rest.Route{ID: "replace-credit-package", Method: http.MethodPut, Path: one, Tag: tag, Roles: engine.Admins,
		Summary: "Replace a credit package", Detail: "Subscribers get the new amount from their next refill."},
		func(ctx context.Context, c engine.Caller, in *struct {
			CreditPath
			Body CreditRequest
		}) (CreditPackage, error) {
			return engine.EditCatalog(ctx, h.engine, c, "gennia: replace credit package", []any{in.ID, in.Body}, func(_ context.Context, ed *engine.Editing) (CreditPackage, error) {
				pack, err := in.find(ed.Catalog)
				if err != nil {
					return CreditPackage{}, err
				}
				return in.Body.save(ed, pack)
			})
		})

	rest.Handle(h.API, rest.Route{ID: "delete-credit-package", Method: http.MethodDelete, Path: one, Tag: tag, Roles: engine.Admins,
		Summary: "Delete a credit package", Detail: "Refused while a plan or a partner names it."},
		func(ctx context.Context, c engine.Caller, in *CreditPath) (rest.Nothing, error) {
			return h.remove(ctx, c, catalog.KindCreditPackage, in.ID, func(cat *catalog.Catalog) (string, error) {
				pack, err := in.find(cat)
				return pack.ID, err
			})
		})
}

// save keeps the package's status and rollover, which Gennia's API cannot see. A rollover ends with the renewals.
func (b CreditRequest) save(ed *engine.Editing, pack catalog.CreditPackage) (CreditPackage, error) {
	var wrong causes
	taken := slices.ContainsFunc(ed.Catalog.CreditPackages, func(p catalog.CreditPackage) bool { return p.Name == b.Name })
	wrong.require(!taken || pack.Name == b.Name, "name", "another credit package is called %q", b.Name)
	pack.Name, pack.Credits, pack.CreditValue, pack.BonusCredits = b.Name, b.CreditsAmount, b.CreditValueCents, b.ExtraCreditsAmount
	if pack.RenewalMonths = b.RenewalIntervalMonths; pack.RenewalMonths == 0 {
		pack.RolloverMax = 0
	}
	err := wrong.apply(ed, catalog.File{CreditPackages: []catalog.CreditPackage{pack}})
	return creditPackage(ed.Catalog, &pack), err
}

func creditFields(p *catalog.CreditPackage) CreditFields {
	return CreditFields{catalog.UUID(catalog.KindCreditPackage, p.ID), p.Name, p.Credits, p.CreditValue, orNull(p.BonusCredits), orNull(p.RenewalMonths)}
}

func creditPackage(cat *catalog.Catalog, p *catalog.CreditPackage) CreditPackage {
	stamp := cat.Stamp(catalog.KindCreditPackage, p.ID)
	return CreditPackage{creditFields(p), stamp.CreatedAt, stamp.UpdatedAt}
}
