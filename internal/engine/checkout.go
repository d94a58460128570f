package engine

import (
	"cmp"
	"context"
	"crypto/rand"
	"net/url"
	"strconv"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/calendar"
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

var errNotOnSale = fault.New(fault.NotFound, "price_not_found", "This plan is not on sale.")

// PublicOffer is a price that anyone may buy. Others are not found, so that an exclusive plan stays unseen.
func (e *Engine) PublicOffer(price string) (catalog.Offer, error) {
	offer, ok := e.shared.Load().catalog.Offer(price)
	if !ok || !offer.OnSale() || offer.Plan.Exclusive() {
		return offer, errNotOnSale
	}
	return offer, nil
}

// Order is what a new customer asks for at the checkout.
type Order struct {
	billing.Ask
	Email     string
	ReturnURL string
	// Visitor is a secret that stays the same for one browser. It may be empty.
	Visitor string
}

// An order is taken for a repeat for orderLifetime, and one visitor can make maxOrders accounts with one email.
const (
	orderLifetime = calendar.Day
	maxOrders     = 50
)

// Checkout makes a new account that waits to pay for a price, and returns the link at which it
// does. An email is no proof of identity, so it never opens an account that exists. Only the same
// visitor reaches an order again, so that a double click or the back button does not buy twice.
func (e *Engine) Checkout(ctx context.Context, order Order) (string, error) {
	if _, err := e.PublicOffer(order.Price); err != nil {
		return "", err
	}
	if !isEmail(order.Email) {
		return "", fault.BadInput(badEmail)
	}
	order.Visitor = cmp.Or(order.Visitor, rand.Text())
	for n := range maxOrders {
		name := "cus_" + lowercase.EncodeToString(e.mac("order", order.Visitor, strings.ToLower(order.Email), strconv.Itoa(n)))
		change, err := e.placeOrder(ctx, name, order)
		switch {
		case fault.Is(err, fault.NotFound):
		case err != nil:
			return "", err
		case change.Payment != "":
			return e.PaymentURL(change.Payment), nil
		case order.ReturnURL != "": // the default price, which needs no confirming
			return ReturnURL(order.ReturnURL, change.ID), nil
		default:
			link, _, err := e.PortalLink(ctx, visitor, name)
			return link, err
		}
	}
	return "", fault.BadField("email", "has been used for too many orders")
}

// placeOrder makes the account, or revises or finds the order that made it. An account that has moved on is not found.
func (e *Engine) placeOrder(ctx context.Context, name string, order Order) (billing.Change, error) {
	ask := billing.Ask{Price: order.Price, Seats: order.Seats, Coupon: order.Coupon, Trial: order.Trial}
	var bought billing.Change
	made, err := e.change(ctx, visitor, name, ChangeRequest{Ask: ask, Payment: billing.PayByLink, ReturnURL: order.ReturnURL}, operation[Changed]{creates: true},
		func(w *writing) (wanted bool, err error) {
			recent := w.Now().Sub(w.CreatedAt) < orderLifetime
			switch {
			case w.isNew:
				return true, w.create(visitor, name, billing.Profile{Email: &order.Email})
			case recent && w.Untouched():
				return true, nil
			case recent && w.Price() == order.Price && w.Subscription.Change != "":
				if bought, err = w.tx.Change(ctx, w.ID, w.Subscription.Change); err != nil || bought.Payment != "" {
					return false, err
				}
			}
			return false, fault.Missing("order", name)
		})
	if made.Change.ID == "" {
		return bought, err
	}
	return made.Change, err
}

// ReturnURL is a return address with its change's id filled in.
func ReturnURL(address, change string) string { return strings.ReplaceAll(address, "{change}", change) }
