package engine

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/regrade/regrade/internal/billing"
)

// Terms is what the account would get for a price, or with "" what it has. A price that is not open to it is not found.
func (p Portal) Terms(price string) (billing.Terms, error) {
	if p.Subscription != nil && (price == "" || price == p.Price()) {
		return p.Subscription.Terms, nil
	}
	offer, ok := p.engine.shared.Load().catalog.Offer(price)
	if !ok || !offer.OnSale() || !offer.Plan.OpenTo(p.ID) {
		return billing.Terms{}, errNotOnSale
	}
	return billing.TermsOf(offer), nil
}

// Quote works out a change for the customer. There is none while someone else pays, since its lines would show what they do.
func (p Portal) Quote(ctx context.Context, ask billing.Ask) (billing.Quote, error) {
	if err := p.OwnPlan(); err != nil {
		return billing.Quote{}, err
	}
	return p.engine.Quote(ctx, visitor, p.ID, ask, billing.Options{})
}

// Offers reports whether the rules would let the customer make a change now.
func (p Portal) Offers(ctx context.Context, ask billing.Ask) bool {
	quote, err := p.Quote(ctx, ask)
	return err == nil && len(quote.Blockers) == 0
}

// Confirm makes the change that a quote binds. The same once with the same quote makes it only once.
func (p Portal) Confirm(ctx context.Context, quote, once string) (billing.Change, error) {
	if err := p.OwnPlan(); err != nil {
		return billing.Change{}, err
	}
	customer := visitor
	customer.IdempotencyKey = "portal " + hash(quote, once)
	made, err := p.engine.Change(ctx, customer, p.ID, ChangeRequest{Quote: quote})
	return made.Change, err
}

// Unschedule undoes the scheduled change.
func (p Portal) Unschedule(ctx context.Context) error { return p.engine.Unschedule(ctx, visitor, p.ID) }

// Ending is when cancelling now would end the subscription: zero for at once. It is refused as cancelling would be.
func (p Portal) Ending(ctx context.Context) (time.Time, error) {
	e, now := p.engine, p.engine.Now()
	a, err := e.currentAt(ctx, visitor, p.ID, now)
	if err := cmp.Or(p.OwnPlan(), err); err != nil {
		return time.Time{}, err
	}
	unsaved := billing.Open(a, e.env(e.shared.Load().catalog, a), now, visitor.Key)
	if err := unsaved.Cancel(visitor.actor(), ""); err != nil || a.Subscription == nil || !a.Subscription.CancelAtPeriodEnd {
		return time.Time{}, err
	}
	return a.Subscription.Ends(), nil
}

// Cancel ends the subscription as Ending says. With none to end there is nothing to do, as after a second click.
func (p Portal) Cancel(ctx context.Context) error {
	_, err := p.engine.Cancel(ctx, visitor, p.ID, "")
	if refusal, ok := errors.AsType[*billing.Refusal](err); ok && refusal.Find(billing.NoSubscription) != nil {
		return nil
	}
	return err
}

// Resume withdraws a cancellation by asking for the same price again, unless that has become a purchase meanwhile.
func (p Portal) Resume(ctx context.Context) error {
	price := p.Price()
	_, err := p.engine.change(ctx, visitor, p.ID, ChangeRequest{Ask: billing.Ask{Price: price}}, operation[Changed]{}, func(w *writing) (bool, error) {
		return price != "" && w.Price() == price && w.Subscription.CancelAtPeriodEnd, nil
	})
	return err
}
