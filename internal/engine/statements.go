package engine

import (
	"cmp"
	"context"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/store"
)

// PartnerSettled is the event of a statement being marked settled.
const PartnerSettled billing.EventType = "partner.settled"

// maxStatement bounds the lines of one statement, which is built in memory.
const maxStatement = 200_000

// Statement lists what was booked to a partner in [from, to). A zero time leaves that end open.
func (e *Engine) Statement(ctx context.Context, c Caller, partner string, from, to time.Time) (billing.Statement, error) {
	if err := e.prepareStatement(ctx, c, partner, from, to); err != nil {
		return billing.Statement{}, err
	}
	return statementOf(ctx, e.store.Reader, partner, from, to)
}

// prepareStatement bills the renewals that are due, which would otherwise be dated into the period afterwards.
func (e *Engine) prepareStatement(ctx context.Context, c Caller, partner string, from, to time.Time) error {
	_, err := e.ReadPartner(ctx, c, partner)
	if err := cmp.Or(err, checkTime("from", from), checkTime("to", to)); err != nil {
		return err
	}
	if !to.IsZero() && !from.Before(to) {
		return fault.BadField("to", "must be after from")
	}
	return e.sweep(ctx, partner, store.Share{})
}

func statementOf(ctx context.Context, r store.Reader, partner string, from, to time.Time) (billing.Statement, error) {
	from, to = calendar.Instant(from), calendar.Instant(to)
	s := billing.Statement{Partner: partner, From: calendar.Optional(from), To: calendar.Optional(to), Lines: []billing.StatementLine{}, Totals: []billing.StatementTotal{}}
	booked, err := r.Booked(ctx, partner, from, to, maxStatement+1)
	if len(booked) > maxStatement {
		return s, fault.BadField("to", "the period holds more than %d invoices; ask for a shorter one", maxStatement)
	}
	for _, b := range booked {
		if err := s.Add(&b.Invoice, b.Account, b.ExternalID, b.Settlement); err != nil {
			return s, fault.BadField("to", "for this period %v; ask for a shorter one", err)
		}
	}
	return s, err
}

// SettleRequest marks what a period's statement shows as due as settled.
type SettleRequest struct {
	From      time.Time                       `json:"from,omitzero"`
	To        time.Time                       `json:"to,omitzero"`
	Amounts   map[money.Currency]money.Amount `json:"amounts,omitzero"` // if set, what must be due
	Reference string                          `json:"reference,omitempty"`
}

// SettleStatement records that a partner has paid. No invoice is settled twice, however periods overlap.
func (e *Engine) SettleStatement(ctx context.Context, c Caller, partner string, r SettleRequest) (store.Settlement, error) {
	if err := c.Require(Admins); err != nil {
		return store.Settlement{}, err
	}
	if err := e.prepareStatement(ctx, c, partner, r.From, r.To); err != nil {
		return store.Settlement{}, err
	}
	return writeShared(ctx, e, c, "settle statement", []any{partner, r}, func(ctx context.Context, s *sharing) (store.Settlement, error) {
		statement, err := statementOf(ctx, s.Reader, partner, r.From, r.To)
		if err != nil {
			return store.Settlement{}, err
		}
		invoices, due, err := statement.Due(r.Amounts)
		if err != nil {
			return store.Settlement{}, err
		}
		settlement := store.Settlement{ID: newID("set"), Partner: partner, From: statement.From, To: statement.To, Invoices: len(invoices), Amounts: due, Reference: r.Reference, CreatedAt: s.now}
		s.SaveSettlement(settlement, invoices)
		s.emit(PartnerSettled, map[string]any{"partner": partner, "settlement": settlement.ID, "amounts": due})
		return settlement, nil
	})
}

// Settlements lists what a partner has settled.
func (e *Engine) Settlements(ctx context.Context, c Caller, partner string, want store.Range) (store.Page[store.Settlement], error) {
	if _, err := e.ReadPartner(ctx, c, partner); err != nil {
		return store.Page[store.Settlement]{}, err
	}
	return e.store.Settlements(ctx, partner, want)
}
