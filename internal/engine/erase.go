package engine

import (
	"context"
	"strings"

	"github.com/regrade/regrade/internal/fault"
)

// Suspend stops an account renewing and hides it from all but the operator's
// admin and read keys. It is erased after 15 days unless it is restored.
func (e *Engine) Suspend(ctx context.Context, c Caller, account string) error {
	_, err := manage(ctx, e, c, account, operation[struct{}]{name: "suspend",
		run: func(ctx context.Context, w *writing) (struct{}, error) {
			if err := w.checkUnused(ctx, c); err != nil || w.Suspension != nil {
				return struct{}{}, err
			}
			return struct{}{}, w.Suspend(c.actor())
		}})
	return err
}

// Restore undoes Suspend. It changes nothing on an account that is not suspended.
func (e *Engine) Restore(ctx context.Context, c Caller, account string) error {
	_, err := manage(ctx, e, c, account, operation[struct{}]{name: "restore", suspended: true,
		run: func(_ context.Context, w *writing) (struct{}, error) {
			w.Restore()
			return struct{}{}, nil
		}})
	return err
}

// Erase ends an account's billing and forgets who it was. It returns the id under which its figures stay.
func (e *Engine) Erase(ctx context.Context, c Caller, account string) (string, error) {
	return manage(ctx, e, c, account, operation[string]{name: "erase", suspended: true,
		run: func(ctx context.Context, w *writing) (string, error) {
			if err := w.checkUnused(ctx, c); err != nil {
				return "", err
			}
			err := w.Erase(c.actor())
			return w.KeptID(), err
		}})
}

func (w *writing) checkUnused(ctx context.Context, c Caller) error {
	partners, err := w.tx.PartnersPaidBy(ctx, w.ID)
	switch {
	case err != nil || len(partners) == 0:
		return err
	case c.Role != Admin:
		return fault.New(fault.Conflict, "in_use", "The account pays for a partner. Ask an admin to give that another payer first.")
	default:
		return fault.New(fault.Conflict, "in_use", "The account pays for the partner %s. Give that another payer first.", strings.Join(partners, ", "))
	}
}
