package engine

import (
	"context"
	"net/url"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
)

// CheckoutURL is the page on which anyone can buy a price.
func (e *Engine) CheckoutURL(price string) string {
	return e.config.PublicURL + "/checkout/" + url.PathEscape(price)
}

// Storefront is what is on sale to anyone, and whether tax is added to it.
func (e *Engine) Storefront() (shelf billing.Shelf, taxed bool) {
	c := e.shared.Load().catalog
	return billing.NewShelf(c, nil, e.Now()), c.Tax.Percent > 0
}

// PublicOffer is a price that anyone may buy. Others are not found, so that an exclusive plan stays unseen.
func (e *Engine) PublicOffer(price string) (catalog.Offer, error) {
	offer, ok := e.shared.Load().catalog.Offer(price)
	if !ok || !offer.OnSale() || offer.Plan.Exclusive() {
		return offer, fault.New(fault.NotFound, "price_not_found", "This plan is not on sale.")
	}
	return offer, nil
}

// Checkout makes a new account that waits to pay for a price, and returns the
// link at which it does. An email is no proof of identity, so it never opens an account that exists.
func (e *Engine) Checkout(ctx context.Context, email string, ask billing.Ask) (string, error) {
	if _, err := e.PublicOffer(ask.Price); err != nil {
		return "", err
	}
	if email = strings.TrimSpace(email); !isEmail(email) {
		return "", fault.BadInput(badEmail)
	}
	name := NewName("cus")
	request := ChangeRequest{Ask: billing.Ask{Price: ask.Price, Seats: ask.Seats, Coupon: ask.Coupon}, Payment: billing.PayByLink}
	made, err := e.change(ctx, visitor, name, request, operation[Changed]{creates: true}, func(w *writing) (bool, error) {
		return true, w.create(visitor, name, billing.Profile{Email: &email})
	})
	if err != nil {
		return "", err
	}
	if made.Change.Payment == "" { // the default price, which the account is already on
		link, _, err := e.PortalLink(ctx, visitor, name)
		return link, err
	}
	return e.PaymentURL(made.Change.Payment), nil
}
