package billing

import (
	"reflect"
	"time"

	"github.com/regrade/regrade/internal/catalog"
)

// When overrides the timing of a change or a cancellation.
type When string

// The two timings.
const (
	Now       When = "now"
	PeriodEnd When = "period_end"
)

// Actor is on whose behalf a request is made.
type Actor string

// A customer acts through an app key or a page.
const (
	ByCustomer Actor = "customer"
	ByAdmin    Actor = "admin"
	ByPartner  Actor = "partner"
)

// PaymentMode says how a change is to be paid.
type PaymentMode string

// The payment modes. They do not matter to a partner, which always pays itself.
const (
	PayAuto     PaymentMode = "auto"
	PayByLink   PaymentMode = "link"
	PayExternal PaymentMode = "external"
	// PayUnattended is for a call with no customer behind it to follow a link. It is
	// external, unless the customer pays for the running period: then the saved method
	// is charged, and a decline changes nothing.
	PayUnattended PaymentMode = "unattended"
)

// Ask is what a change should lead to.
type Ask struct {
	Price  string `json:"price,omitempty"` // "" keeps the price
	Seats  *int   `json:"seats,omitempty"`
	Coupon string `json:"coupon,omitempty"`
	When   When   `json:"when,omitempty"`
	Trial  bool   `json:"trial,omitempty"`
	Extend bool   `json:"extend,omitempty"`

	ExtraCreditPacks int `json:"extra_credit_packs,omitempty"` // of extra credits, in place of all the above
}

// Options bend the rules to an API that promises something else.
type Options struct {
	ByPlan         bool                    `json:"by_plan,omitempty"`          // Price may also be a plan's id or UUID
	NoFurtherSeats bool                    `json:"no_further_seats,omitempty"` // than the price includes
	Downgrade      catalog.DowngradePolicy `json:"downgrade,omitempty"`        // in place of the catalog's policy
	NoLowerPlan    bool                    `json:"no_lower_plan,omitempty"`    // even when nothing paid is running
	ForPartner     bool                    `json:"for_partner,omitempty"`      // an admin's change that the account's partner pays for
	NoSamePrice    bool                    `json:"no_same_price,omitempty"`
	CreditPackage  string                  `json:"credit_package,omitempty"` // granted with the change, once a period
}

// Request asks for a quote or a change.
type Request struct {
	Ask
	Options
	Actor     Actor       `json:"actor"`
	Payment   PaymentMode `json:"payment,omitempty"`
	ReturnURL string      `json:"return_url,omitempty"`

	Binding    *Binding `json:"-"` // of the quote being committed
	CouponUses int      `json:"-"` // how often Coupon has been used or reserved, by all accounts
}

// Binding is what a quote promises: that its Ask, priced as of At, costs what
// it showed, for as long as deciding it again gives the same Fingerprint.
type Binding struct {
	Ask
	At          int64  `json:"at"`
	Fingerprint string `json:"fp"`
}

// quoteLifetime is how long a quote binds.
const quoteLifetime = 15 * time.Minute

// sameAs reports whether two requests ask for the same thing, paid the same way.
func (r Request) sameAs(other Request) bool {
	r.Coupon, other.Coupon = catalog.CouponKey(r.Coupon), catalog.CouponKey(other.Coupon)
	return reflect.DeepEqual(r.Ask, other.Ask) && r.Options == other.Options &&
		r.Payment == other.Payment && (r.Actor == ByPartner) == (other.Actor == ByPartner)
}

// payer is who will pay for the subscription that the request leads to.
func (r Request) payer(s *Subscription) Payer {
	switch {
	case r.Actor == ByPartner, r.ForPartner:
		return PartnerPays
	case r.Payment == PayExternal, r.Payment == PayUnattended && (!s.paid() || s.Payer != CustomerPays):
		return ExternalPays
	default:
		return CustomerPays
	}
}

// unattended reports whether a failed charge must end the change, with no link to fall back on.
func (r Request) unattended() bool {
	return r.Actor == ByPartner || r.ForPartner || r.Payment == PayUnattended
}
