package engine

import (
	"cmp"
	"context"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/pay/sandbox"
	"github.com/regrade/regrade/internal/store"
)

// Times that a caller gives stay within these years, so that no period can end beyond what RFC 3339 can write.
const (
	firstYear = 1971
	lastYear  = 2200
)

func checkTime(field string, t time.Time) error {
	if year := t.UTC().Year(); !t.IsZero() && (year < firstYear || year > lastYear) {
		return fault.BadField(field, "must be in the years %d to %d", firstYear, lastYear)
	}
	return nil
}

func (e *Engine) requireSandbox() error {
	if !e.Sandbox() {
		return fault.New(fault.NotFound, "not_found", "This server is not a sandbox.")
	}
	return nil
}

// SetClock sets a sandbox's time, which then stands still, and returns when all that fell due is done.
func (e *Engine) SetClock(ctx context.Context, c Caller, now time.Time) (time.Time, error) {
	now, err := e.MoveClock(ctx, c, now)
	if err != nil {
		return now, err
	}
	return now, cmp.Or(e.pollAll(ctx), e.Sweep(ctx))
}

// MoveClock only sets a sandbox's time. What fell due is left to the sweep or the next request, as on a live server.
func (e *Engine) MoveClock(ctx context.Context, c Caller, now time.Time) (time.Time, error) {
	if now.IsZero() {
		now = now.Add(time.Second) // the year 1 is out of range, not absent
	}
	if err := cmp.Or(e.requireSandbox(), checkTime("now", now), c.Require(Admins)); err != nil {
		return now, err
	}
	// A move that was started before the jump must reach its accounts before they renew.
	if err := e.runMoves(ctx); err != nil {
		return now, err
	}
	now = calendar.Instant(now)
	_, err := writeShared(ctx, e, c, "set clock", now, func(ctx context.Context, s *sharing) (struct{}, error) {
		accounts, err := s.Accounts(ctx, store.AccountFilter{WithDeleted: true}, store.Range{Limit: 1})
		if err == nil && now.Before(s.now) && len(accounts.Items) > 0 {
			err = fault.New(fault.Conflict, "clock_backwards", "The clock is at %s and cannot move back once there is an account.", s.now.Format(time.RFC3339))
		}
		s.SetClock(now)
		e.publish(s.Tx, func(next *shared) { next.Clock = now })
		return struct{}{}, err
	})
	return now, err
}

// SettleSandbox plays the provider's notice that a payment was paid, declined or is under way.
func (e *Engine) SettleSandbox(ctx context.Context, c Caller, payment string, outcome billing.Outcome) (billing.Payment, error) {
	if err := cmp.Or(e.requireSandbox(), c.Require(Admins)); err != nil {
		return billing.Payment{}, err
	}
	return e.playNotice(ctx, c, payment, outcome)
}

func (e *Engine) playNotice(ctx context.Context, c Caller, payment string, outcome billing.Outcome) (billing.Payment, error) {
	op := operation[billing.Payment]{name: "settle", request: []any{payment, outcome}}
	if outcome == billing.Paid {
		op.reports = payment
	}
	return e.onPayment(ctx, c, payment, op, func(w *writing, stored billing.Payment, invoice *billing.Invoice) error {
		if !stored.Payable(w.Now()) && (outcome != billing.Paid || stored.Bill.AmountDue == 0) {
			return nil
		}
		attempt := w.AttemptAt(stored, billing.SandboxProvider)
		report := sandbox.Report(attempt, outcome)
		if w.Method == nil || stored.SavesMethod {
			report.Method = new(sandbox.Card(billing.Paid))
		}
		w.Settle(stored, invoice, attempt.ID, report)
		return nil
	})
}

// PaySandboxLink is SettleSandbox for the payer on a link's page, which takes nothing once the link has ended.
func (e *Engine) PaySandboxLink(ctx context.Context, token string, outcome billing.Outcome) error {
	p, _, err := e.linked(ctx, token)
	if err := cmp.Or(e.requireSandbox(), err); err != nil {
		return err
	}
	if p.Payable(e.Now()) {
		_, err = e.playNotice(ctx, visitor, p.ID, outcome)
	}
	return err
}

// SaveTestCard gives an account a card whose charges always end in the outcome.
func (e *Engine) SaveTestCard(ctx context.Context, c Caller, account string, outcome billing.Outcome) (View, error) {
	if err := e.requireSandbox(); err != nil {
		return View{}, err
	}
	return administer(ctx, e, c, account, editing("save test card", outcome, func(w *writing) error {
		w.SaveMethod(sandbox.Card(outcome))
		return nil
	}))
}
