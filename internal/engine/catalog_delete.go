package engine

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
)

// Delete removes a plan, a package or a coupon. While anything uses it, the error names all that does.
func (ed *Editing) Delete(ctx context.Context, kind catalog.Kind, id string) error {
	accounts, err := ed.accountsUsing(ctx, kind, id)
	if err != nil {
		return err
	}
	partners, err := ed.partnersNaming(ctx, kind, id)
	if err != nil {
		return err
	}
	next, difference, err := ed.Catalog.Delete(kind, id, append(accounts, partners...))
	if err == nil {
		ed.Catalog, ed.differences = next, append(ed.differences, difference)
	}
	return err
}

// CheckRetired refuses retiring a thing that has the given users, or a plan or price that accounts are on.
func (ed *Editing) CheckRetired(ctx context.Context, kind catalog.Kind, id string, users []string) error {
	if kind == catalog.KindPlan || kind == catalog.KindPrice {
		n, err := ed.Subscribers(ctx, ed.Catalog, kind, id)
		if err != nil {
			return err
		}
		if n > 0 {
			users = append(users, accountsHave(n)+" a subscription to it (move them first, or set its status to inactive, which lets them go on renewing)")
		}
	}
	if len(users) == 0 {
		return nil
	}
	return fault.New(fault.Conflict, catalog.InUse, "The %s is in use: %s.", kind.Noun(), strings.Join(users, "; "))
}

func (ed *Editing) accountsUsing(ctx context.Context, kind catalog.Kind, id string) (users []string, err error) {
	if kind != catalog.KindPlan {
		return nil, nil
	}
	// Moves and arrivals come first, so that one that lands between the counts is in the last.
	moves, err := ed.r.LiveMoves(ctx)
	if err != nil {
		return nil, err
	}
	for _, move := range moves {
		if move.Terms.Plan == id {
			users = append(users, fmt.Sprintf("the move %s leads to it", move.ID))
		}
	}
	arriving := 0
	for _, price := range ed.Catalog.PricesUnder(kind, id) {
		n, err := ed.r.Arrivals(ctx, price)
		if err != nil {
			return nil, err
		}
		arriving += n
	}
	subscribed, err := ed.Subscribers(ctx, ed.Catalog, kind, id)
	if subscribed > 0 {
		users = append(users, accountsHave(subscribed)+" a subscription to it")
	}
	if arriving > 0 {
		users = append(users, accountsHave(arriving)+" a scheduled or waiting change to it")
	}
	return users, err
}

func accountsHave(n int) string {
	if n == 1 {
		return "1 account has"
	}
	return fmt.Sprintf("%d accounts have", n)
}

func (ed *Editing) partnersNaming(ctx context.Context, kind catalog.Kind, id string) (users []string, err error) {
	for want := (store.Range{Limit: 100}); ; {
		page, err := ed.r.Partners(ctx, want)
		if err != nil {
			return nil, err
		}
		for _, p := range page.Items {
			if kind == catalog.KindPlan && slices.Contains(p.Plans, id) || kind == catalog.KindCreditPackage && slices.Contains(p.CreditPackages, id) {
				users = append(users, fmt.Sprintf("the partner %q names it", p.ID))
			}
		}
		if want.Before = page.Next; page.Next == 0 {
			return users, nil
		}
	}
}
