package engine

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/fault"
)

// Collection is what came of switching imported subscriptions over to Regrade, or would.
type Collection struct {
	DryRun        bool       `json:"dry_run"`
	Switched      int        `json:"switched"`
	WithoutMethod int        `json:"without_method" doc:"Of those, how many will renew with no saved method, and so by link"`
	FirstRenewal  *time.Time `json:"first_renewal" doc:"By when the old system must have stopped billing"`
}

func (c *Collection) add(a *billing.Account) {
	if c.Switched++; !a.Subscription.Renews() {
		return
	}
	if a.Method == nil {
		c.WithoutMethod++
	}
	if end := a.Subscription.Ends(); c.FirstRenewal == nil || end.Before(*c.FirstRenewal) {
		c.FirstRenewal = calendar.Optional(end)
	}
}

func (e *Engine) canCollect() error {
	if len(e.config.Providers) == 0 {
		return fault.New(fault.Conflict, string(billing.NoPaymentProvider), "The server has no payment provider, so every renewal would go unpaid. Set one up first.")
	}
	return nil
}

// Collect has Regrade collect the renewals of one account's subscription, if it is paid outside.
func (e *Engine) Collect(ctx context.Context, c Caller, account string) (View, error) {
	return administer(ctx, e, c, account, editing("collect", nil, func(w *writing) error {
		if err := e.canCollect(); err != nil {
			return err
		}
		if s := w.Subscription; !w.Collect() && (s == nil || s.Payer != billing.CustomerPays) {
			return fault.New(fault.Conflict, "not_external", "The account has no subscription that is paid outside Regrade.")
		}
		return nil
	}))
}

// CollectAll is Collect for every imported subscription that is still external. One that is interrupted is finished by calling it again.
func (e *Engine) CollectAll(ctx context.Context, c Caller, dryRun bool) (Collection, error) {
	if err := cmp.Or(c.Require(Admins), e.canCollect()); err != nil {
		return Collection{}, err
	}
	defer e.changing.take(importTurn)()
	if dryRun {
		c.IdempotencyKey = ""
	}
	return once(ctx, e, c, "collect all", nil, func(c Caller) (Collection, error) { return e.collectAll(ctx, c, dryRun) })
}

func (e *Engine) collectAll(ctx context.Context, c Caller, dryRun bool) (Collection, error) {
	var mu sync.Mutex
	done, writers := Collection{DryRun: dryRun}, e.background()
	err := e.store.EachAccount(ctx, func(a *billing.Account) error {
		if !a.Subscription.Collectable() {
			return nil
		}
		writers.Go(func() error {
			// What fell due while the other system was billing is caught up first, and so is not charged.
			switched, err := write(ctx, e, c, a.ID, operation[*billing.Account]{external: a.ID, suspended: true,
				run: func(_ context.Context, w *writing) (*billing.Account, error) {
					if !w.Subscription.Collectable() || !dryRun && !w.Collect() {
						return nil, nil
					}
					return w.Account, nil
				}})
			if err == nil && switched != nil {
				mu.Lock()
				defer mu.Unlock()
				done.add(switched)
			}
			return ignoreMissing(err)
		})
		return nil
	})
	failure := writers.Wait()
	return done, cmp.Or(context.Cause(ctx), failure, err)
}
