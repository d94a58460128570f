package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
)

// The events of a partner being made or edited.
const (
	PartnerCreated billing.EventType = "partner.created"
	PartnerUpdated billing.EventType = "partner.updated"
)

// SavedPartner is a partner after a write.
type SavedPartner struct {
	Partner store.Partner `json:"partner"`
	Created bool          `json:"created"`
}

// PutPartner creates or replaces a partner.
func (e *Engine) PutPartner(ctx context.Context, c Caller, p store.Partner) (SavedPartner, error) {
	p.Plans, p.CreditPackages = append([]string{}, p.Plans...), append([]string{}, p.CreditPackages...)
	return writeShared(ctx, e, c, "put partner", p, func(ctx context.Context, s *sharing) (SavedPartner, error) {
		if err := checkPartner(ctx, s, p); err != nil {
			return SavedPartner{}, err
		}
		old, err := s.Partner(ctx, p.ID)
		saved, kind := SavedPartner{p, errors.Is(err, store.ErrNotFound)}, PartnerUpdated
		if saved.Partner.CreatedAt = old.CreatedAt; saved.Created {
			saved.Partner.CreatedAt, kind = s.now, PartnerCreated
		} else if err != nil || reflect.DeepEqual(old, saved.Partner) {
			return saved, err
		}
		s.SavePartner(saved.Partner)
		s.OnCommit(func() { e.partnerPlans.Drop(p.ID) })
		s.emit(kind, map[string]any{"partner": p.ID, "name": p.Name, "plans": p.Plans, "credit_packages": p.CreditPackages, "charged": p.Payer != nil})
		return saved, nil
	})
}

func checkPartner(ctx context.Context, s *sharing, p store.Partner) error {
	var fields []fault.Field
	require := func(ok bool, path, format string, args ...any) {
		if !ok {
			fields = append(fields, fault.Field{Path: path, Message: fmt.Sprintf(format, args...)})
		}
	}
	problem := catalog.CheckID(p.ID)
	require(problem == "", "id", "%s", problem)
	require(strings.TrimSpace(p.Name) != "", "name", "must not be empty")
	for i, id := range p.Plans {
		require(s.catalog.Lists(catalog.KindPlan, id), fmt.Sprintf("plans[%d]", i), "there is no plan %q", id)
	}
	for i, id := range p.CreditPackages {
		require(s.catalog.CreditPackage(id) != nil, fmt.Sprintf("credit_packages[%d]", i), "there is no credit package %q", id)
	}
	if p.Payer != nil {
		payer, err := s.LockAccount(ctx, *p.Payer) // or it could be erased meanwhile, and its id reused
		if err != nil {
			return err
		}
		require(visitor.sees(payer.Account), "payer", "there is no account %q", *p.Payer)
	}
	if fields != nil {
		return fault.BadInput(fields...)
	}
	return nil
}

// PartnerReaders may read a partner: a partner only itself.
var PartnerReaders = Roles{Admin, Partner, Read}

// ReadPartner reads a partner. To another partner it does not exist.
func (e *Engine) ReadPartner(ctx context.Context, c Caller, id string) (store.Partner, error) {
	if err := c.Require(PartnerReaders); err != nil {
		return store.Partner{}, err
	}
	if c.Partner != "" && c.Partner != id {
		return store.Partner{}, fault.Missing("partner", id)
	}
	partner, err := e.store.Partner(ctx, id)
	return partner, missing(err, "partner", id)
}

// Partners lists the partners.
func (e *Engine) Partners(ctx context.Context, c Caller, want store.Range) (store.Page[store.Partner], error) {
	if err := c.Require(Auditors); err != nil {
		return store.Page[store.Partner]{}, err
	}
	return e.store.Partners(ctx, want)
}

// partnerOf is what the rules need of an account's partner. The payer account is only read, so it is not locked.
func partnerOf(ctx context.Context, r store.Reader, a *billing.Account) (billing.Partner, error) {
	if a.Partner == "" {
		return billing.Partner{}, nil
	}
	stored, err := r.Partner(ctx, a.Partner)
	partner := billing.Partner{Plans: stored.Plans, CreditPackages: stored.CreditPackages, Charged: stored.Payer != nil, Buyer: catalog.Party{Name: stored.Name}}
	if err != nil || !partner.Charged {
		return partner, err
	}
	payer, err := r.Account(ctx, *stored.Payer)
	if err == nil {
		partner.Method, partner.Buyer, partner.Tax = payer.Method, payer.Buyer(), payer.Tax
		partner.Buyer.Name = cmp.Or(partner.Buyer.Name, stored.Name)
	} else if errors.Is(err, store.ErrNotFound) {
		err = nil // with no method, its charges fail
	}
	return partner, err
}
