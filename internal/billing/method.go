package billing

import (
	"slices"

	"github.com/regrade/regrade/internal/money"
)

// Method is a way to pay that a provider has saved.
type Method struct {
	Provider string `json:"provider"`
	Token    string `json:"token"`
	Label    string `json:"label"`
	Customer string `json:"customer,omitempty"` // the provider's id for its owner
}

// SaveMethod replaces the payment method that renewals and changes are charged to.
func (b *Book) SaveMethod(method Method) {
	if b.Method == nil || *b.Method != method {
		b.Method, b.MethodSince = &method, b.Serial
		b.emit(AccountUpdated, facts{"fields": []string{"payment_method"}})
	}
}

// RemoveMethod leaves the account with no saved method, so that it pays by link.
func (b *Book) RemoveMethod() {
	if b.Method != nil {
		b.MethodSince = b.Serial
		b.forgetMethod()
	}
}

func (b *Book) forgetMethod() {
	b.Method = nil
	b.emit(AccountUpdated, facts{"fields": []string{"payment_method"}})
}

// MethodLink opens a payment of nothing, at whose link the customer saves a method in place of the one there is.
func (b *Book) MethodLink(currency money.Currency, returnURL string) Payment {
	p := Payment{ID: b.newID("pay"), Status: PaymentIsOpen, Payer: CustomerPays, SavesMethod: true,
		Bill: Bill{Currency: currency, Lines: []Line{}}, ReturnURL: returnURL, CreatedAt: b.now, ExpiresAt: b.now.Add(linkLifetime)}
	b.recordPayment(&p)
	return p
}

// keepMethod saves what a paid visit saved, unless the account has made a later choice. A charge only brings the label up to date.
func (b *Book) keepMethod(p *Payment, a *Attempt, method *Method) {
	_, serial := SplitID(a.ID)
	since := b.MethodSince
	switch {
	case method == nil || p.Payer != CustomerPays || a.Surplus != "" || !b.DeletedAt.IsZero():
	case !a.ByLink:
		if b.Method != nil && b.Method.Token == method.Token && b.Method.Provider == method.Provider {
			b.SaveMethod(*method)
			b.MethodSince = since
		}
	case serial > since:
		b.SaveMethod(*method)
		b.MethodSince = serial
		charging := slices.ContainsFunc(b.Calls, Call.stopsTime)
		if s := b.Subscription; p.SavesMethod && s != nil && s.Unpaid != nil && s.Payer == CustomerPays && !charging && !b.paying() {
			b.retryRenewal()
		}
	}
}

func (b *Book) methodOf(payer Payer) *Method {
	if payer == PartnerPays {
		return b.env.Partner.Method
	}
	return b.Method
}

// chargeable is the payer's saved method if its provider is on and takes the amount, and otherwise nil.
func (b *Book) chargeable(payer Payer, bill Bill) *Method {
	method := b.methodOf(payer)
	if method == nil || !slices.ContainsFunc(b.env.Providers, func(c Collector) bool { return c.Name() == method.Provider && Takes(c, bill) }) {
		return nil
	}
	return method
}
