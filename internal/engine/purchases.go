package engine

import (
	"context"
	"slices"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
)

// Shelf is what is on sale to an account, or with "" to anyone, priced with a coupon unless that is "".
func (e *Engine) Shelf(ctx context.Context, c Caller, account, coupon string) (_ billing.Shelf, err error) {
	current, err := e.Catalog(c)
	if err != nil {
		return billing.Shelf{}, err
	}
	var a *billing.Account
	if account != "" {
		if a, err = e.current(ctx, c, account); err != nil {
			return billing.Shelf{}, err
		}
	}
	uses, err := couponUses(ctx, current, coupon, e.store.CouponUses)
	if err != nil {
		return billing.Shelf{}, err
	}
	return billing.NewShelf(current, a, e.Now()).WithCoupon(coupon, uses)
}

// Purchases lists all the prices that an account has bought or set out to buy, newest first.
func (e *Engine) Purchases(ctx context.Context, c Caller, account string) ([]billing.Purchase, error) {
	a, err := e.current(ctx, c, account)
	if err != nil {
		return nil, err
	}
	return e.purchasesOf(ctx, a)
}

// purchasesOf reads every change, since whether one is a purchase depends on those before it.
func (e *Engine) purchasesOf(ctx context.Context, a *billing.Account) ([]billing.Purchase, error) {
	var changes []billing.Change
	for want := (store.Range{Limit: 500}); ; {
		page, err := e.store.Changes(ctx, a.ID, want)
		if err != nil {
			return nil, err
		}
		if changes, want.Before = append(changes, page.Items...), page.Next; page.Next == 0 {
			return a.Purchases(changes), nil
		}
	}
}

// Purchase reads a purchase by the id of its change, and names its account.
func (e *Engine) Purchase(ctx context.Context, c Caller, id string) (_ billing.Purchase, account string, err error) {
	if err := c.Require(Anyone); err != nil {
		return billing.Purchase{}, "", err
	}
	unknown := fault.Missing("purchase", id)
	a, err := e.owner(ctx, "purchase", id)
	if fault.Is(err, fault.NotFound) || err == nil && !c.sees(a) {
		return billing.Purchase{}, "", unknown
	} else if err != nil {
		return billing.Purchase{}, "", err
	}
	purchases, err := e.purchasesOf(ctx, a)
	if err != nil {
		return billing.Purchase{}, "", err
	}
	i := slices.IndexFunc(purchases, func(p billing.Purchase) bool { return p.Change == id })
	if i < 0 {
		return billing.Purchase{}, "", unknown
	}
	return purchases[i], c.NameOf(a), nil
}

// CancelPurchase ends a running purchase with its period, and a pending one at once.
func (e *Engine) CancelPurchase(ctx context.Context, c Caller, id string) (billing.Purchase, error) {
	purchase, account, err := e.Purchase(ctx, c, id)
	if err != nil {
		return billing.Purchase{}, err
	}
	return manage(ctx, e, c, account, operation[billing.Purchase]{name: "cancel purchase", request: id,
		run: func(_ context.Context, w *writing) (billing.Purchase, error) {
			err := w.CancelPurchase(c.actor(), id)
			return w.Follow(purchase), err
		}})
}

// Address is where a path of this server is reached from outside.
func (e *Engine) Address(path string) string { return e.config.PublicURL + path }
