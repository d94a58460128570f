package engine

import (
	"cmp"
	"context"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
)

// MethodLinkRequest asks for a link at which a customer saves a payment method.
type MethodLinkRequest struct {
	ReturnURL string         `json:"return_url,omitempty" maxLength:"2000" doc:"Where the page sends the customer afterwards"`
	Currency  money.Currency `json:"currency,omitempty" doc:"That the method will be charged in; by default the subscription's, or else that of the first paid price on sale to the account"`
}

// MethodLink is such a link.
type MethodLink struct {
	URL       string    `json:"url"`
	Payment   string    `json:"payment_id" doc:"A payment of nothing, which is paid once the method is saved"`
	ExpiresAt time.Time `json:"expires_at"`
}

// SavesMethods reports whether any provider can save a method for a currency.
func (e *Engine) SavesMethods(currency money.Currency) bool {
	return e.Sandbox() || len(e.choices(billing.Payment{SavesMethod: true, Bill: billing.Bill{Currency: currency}})) > 0
}

// MethodLink opens a link at which the customer saves a method in place of the account's.
func (e *Engine) MethodLink(ctx context.Context, c Caller, account string, r MethodLinkRequest) (MethodLink, error) {
	if r.Currency != "" && !r.Currency.Known() {
		return MethodLink{}, fault.BadField("currency", "%q is not an ISO 4217 currency code in capitals, such as USD", r.Currency)
	}
	if err := e.CheckReturnURL(r.ReturnURL); err != nil {
		return MethodLink{}, err
	}
	link, err := manage(ctx, e, c, account, operation[MethodLink]{name: "method link", request: r,
		run: func(_ context.Context, w *writing) (MethodLink, error) {
			currency := cmp.Or(r.Currency, methodCurrency(w.catalog, w.Account, w.Now()))
			if currency == "" {
				return MethodLink{}, fault.BadField("currency", "is required while the account has no subscription and no paid price is on sale to it")
			}
			if !e.SavesMethods(currency) {
				return MethodLink{}, fault.New(fault.Conflict, string(billing.NoPaymentProvider), "The server has no payment provider that can save a method for %s.", currency)
			}
			p := w.MethodLink(currency, r.ReturnURL)
			return MethodLink{Payment: p.ID, ExpiresAt: p.ExpiresAt}, nil
		}})
	link.URL = e.PaymentURL(link.Payment)
	return link, err
}

// methodCurrency is what an account's method would be charged in: its subscription's currency, or else the one that it is offered first.
func methodCurrency(c *catalog.Catalog, a *billing.Account, now time.Time) money.Currency {
	if s := a.Subscription; s != nil {
		return s.Terms.Currency
	}
	return billing.NewShelf(c, a, now).Board(nil, nil).Currency
}

// RemoveMethod forgets an account's saved method, if it has one.
func (e *Engine) RemoveMethod(ctx context.Context, c Caller, account string) error {
	_, err := manage(ctx, e, c, account, editing("remove method", nil, func(w *writing) error {
		w.RemoveMethod()
		return nil
	}))
	return err
}
