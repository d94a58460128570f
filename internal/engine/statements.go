package engine

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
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

// Statement is the invoices booked to a partner in a period.
type Statement struct {
	Partner string                   `json:"partner"`
	From    *time.Time               `json:"from" doc:"Included; null is from the start"`
	To      *time.Time               `json:"to" doc:"Excluded; null is up to now"`
	Lines   []StatementLine          `json:"lines"`
	Totals  []billing.StatementTotal `json:"totals"`
}

// StatementLine is one invoice on a statement.
type StatementLine struct {
	Invoice     string           `json:"invoice"`
	Number      string           `json:"number"`
	IssuedAt    time.Time        `json:"issued_at"`
	Account     string           `json:"account" doc:"The id by which the operator knows it"`
	ExternalID  string           `json:"external_id" doc:"The partner's own id for it; empty once it has been deleted"`
	Description string           `json:"description"`
	Currency    money.Currency   `json:"currency"`
	Amount      money.Amount     `json:"amount" doc:"The invoice's total"`
	Status      billing.Standing `json:"status" enum:"due,settled,charged,open"`
	Settlement  string           `json:"settlement,omitempty"`
}

// Statement lists what was booked to a partner in [from, to). A zero time leaves that end open.
func (e *Engine) Statement(ctx context.Context, c Caller, partner string, from, to time.Time) (Statement, error) {
	if err := e.prepareStatement(ctx, c, partner, from, to); err != nil {
		return Statement{}, err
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

func statementOf(ctx context.Context, r store.Reader, partner string, from, to time.Time) (Statement, error) {
	from, to = calendar.Instant(from), calendar.Instant(to)
	s := Statement{Partner: partner, From: calendar.Optional(from), To: calendar.Optional(to), Lines: []StatementLine{}, Totals: []billing.StatementTotal{}}
	booked, err := r.Booked(ctx, partner, from, to, maxStatement+1)
	if len(booked) > maxStatement {
		return s, fault.BadField("to", "the period holds more than %d invoices; ask for a shorter one", maxStatement)
	}
	for _, b := range booked {
		descriptions := make([]string, len(b.Lines))
		for i, line := range b.Lines {
			descriptions[i] = line.Description
		}
		standing := b.Standing(b.Settlement != "")
		s.Lines = append(s.Lines, StatementLine{b.ID, b.Number, b.CreatedAt, b.Account, b.ExternalID, strings.Join(descriptions, "; "), b.Currency, b.Total, standing, b.Settlement})
		i, found := slices.BinarySearchFunc(s.Totals, b.Currency, func(t billing.StatementTotal, c money.Currency) int { return cmp.Compare(t.Currency, c) })
		if !found {
			s.Totals = slices.Insert(s.Totals, i, billing.StatementTotal{Currency: b.Currency})
		}
		if err := s.Totals[i].Add(b.Total, standing); err != nil {
			return s, fault.BadField("to", "for this period %v; ask for a shorter one", err)
		}
	}
	return s, err
}

// SettleRequest marks what a period's statement shows as due as settled.
type SettleRequest struct {
	From, To  time.Time
	Amounts   map[money.Currency]money.Amount // if set, what must be due
	Reference string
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
		var invoices []string
		for _, line := range statement.Lines {
			if line.Status == billing.StandsDue {
				invoices = append(invoices, line.Invoice)
			}
		}
		due := map[money.Currency]money.Amount{}
		for _, total := range statement.Totals {
			due[total.Currency] = total.Due
		}
		if len(invoices) == 0 {
			return store.Settlement{}, fault.New(fault.Conflict, "nothing_due", "The statement for this period has nothing left to settle.")
		}
		for _, currency := range slices.Concat(slices.Sorted(maps.Keys(due)), slices.Sorted(maps.Keys(r.Amounts))) {
			if r.Amounts != nil && r.Amounts[currency] != due[currency] {
				return store.Settlement{}, fault.New(fault.Conflict, "statement_changed", "%d %s is due in minor units, not %d. Read the statement again.", due[currency], currency, r.Amounts[currency])
			}
		}
		settlement := store.Settlement{ID: NewName("set"), Partner: partner, From: statement.From, To: statement.To, Invoices: len(invoices), Amounts: due, Reference: r.Reference, CreatedAt: s.now}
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
