package client

import (
	"context"
	"net/http"
	"time"
)

// Account is all that a product needs to know of one customer.
type Account struct {
	ID            string             `json:"id"`
	Name          string             `json:"name"`
	Email         string             `json:"email"`
	LegalName     string             `json:"legal_name,omitempty"`
	Address       string             `json:"address,omitempty"`
	TaxID         string             `json:"tax_id,omitempty"`
	Tax           TaxStatus          `json:"tax,omitzero"`
	Partner       string             `json:"partner"`
	ExternalID    string             `json:"external_id"`    // the partner's own id for it
	Subscription  *Subscription      `json:"subscription"`   // nil if there is none
	PendingChange *Change            `json:"pending_change"` // the one that waits for a payment, or nil
	Seats         Seats              `json:"seats"`
	Credits       Credits            `json:"credits"`
	Features      map[string]Feature `json:"features"` // with the overrides applied
	Overrides     Overrides          `json:"overrides,omitzero"`
	Balances      map[string]int64   `json:"balances"`       // by currency; positive is in the customer's favour
	PaymentMethod *PaymentMethod     `json:"payment_method"` // nil if none is saved
	Tag           string             `json:"tag"`            // never reused, even if the id is
	Version       int64              `json:"version"`        // rises with every write
	CreatedAt     time.Time          `json:"created_at"`
	DeleteAt      time.Time          `json:"delete_at,omitzero"` // of a suspended account
	DeletedAt     time.Time          `json:"deleted_at,omitzero"`
}

// SubscriptionStatus is how a subscription stands.
type SubscriptionStatus string

// The statuses of a subscription.
const (
	SubscriptionTrialing SubscriptionStatus = "trialing"
	SubscriptionActive   SubscriptionStatus = "active"
	SubscriptionPastDue  SubscriptionStatus = "past_due"
)

// Payer is who pays for a subscription.
type Payer string

// An external payer pays outside Regrade.
const (
	PayerCustomer Payer = "customer"
	PayerExternal Payer = "external"
	PayerPartner  Payer = "partner"
)

// Subscription is the price that an account is on.
type Subscription struct {
	Plan              string             `json:"plan"`
	Price             string             `json:"price"`
	Status            SubscriptionStatus `json:"status"`
	Payer             Payer              `json:"payer"`
	Currency          string             `json:"currency"`
	Amount            int64              `json:"amount"` // of a period: with further seats, after discount, before tax
	Seats             int                `json:"seats"`
	PeriodStart       time.Time          `json:"period_start"`
	PeriodEnd         time.Time          `json:"period_end,omitzero"` // zero for life
	CancelAtPeriodEnd bool               `json:"cancel_at_period_end"`
	Scheduled         *ScheduledChange   `json:"scheduled"`      // nil if there is none
	Move              *PendingMove       `json:"move,omitempty"` // nil if there is none
	Coupon            string             `json:"coupon,omitempty"`
	GraceEnd          time.Time          `json:"grace_end,omitzero"` // while past due, when it ends if it stays unpaid
}

// ScheduledChange applies when the period ends.
type ScheduledChange struct {
	Price       string    `json:"price"`
	Seats       int       `json:"seats"`
	EffectiveAt time.Time `json:"effective_at"`
}

// PendingMove is the operator's move of an account to other terms at its next renewal.
type PendingMove struct {
	ID          string    `json:"id"`
	Price       string    `json:"price"`
	Amount      int64     `json:"amount"` // before further seats and any discount
	EffectiveAt time.Time `json:"effective_at"`
}

// PaymentMethod is what renewals are charged to.
type PaymentMethod struct {
	Provider string `json:"provider"`
	Label    string `json:"label"`
}

// AccountRequest says who an account's customer is. A nil field is kept, and an empty one removed.
type AccountRequest struct {
	Name  *string `json:"name,omitempty"`
	Email *string `json:"email,omitempty"`

	// For invoices.
	LegalName *string `json:"legal_name,omitempty"`
	Address   *string `json:"address,omitempty"`
	TaxID     *string `json:"tax_id,omitempty"`
}

// PutAccount creates an account, on the catalog's default price if there is one, or updates it.
func (c *Client) PutAccount(ctx context.Context, account string, r AccountRequest, options ...CallOption) (Account, error) {
	return fetch[Account](ctx, c, newCall(http.MethodPut, "/accounts/{account}", account).with(r), options)
}

// Account reads an account.
func (c *Client) Account(ctx context.Context, account string, options ...CallOption) (Account, error) {
	return fetch[Account](ctx, c, newCall(http.MethodGet, "/accounts/{account}", account), options)
}

// DeleteAccount ends an account's billing and erases its personal data. Nothing is credited.
func (c *Client) DeleteAccount(ctx context.Context, account string, options ...CallOption) error {
	return c.remove(ctx, options, "/accounts/{account}", account)
}

// AccountFilter narrows a list of accounts. An empty field lets all through.
type AccountFilter struct {
	Plan       string
	Price      string
	Status     SubscriptionStatus
	Email      string // the whole address, in any case
	Name       string // words that each start a word of the name, in any case
	Partner    string
	ExternalID string // needs Partner, except with a partner's key
}

// Accounts lists the accounts that the key may see.
func (c *Client) Accounts(f AccountFilter, options ...CallOption) List[Account] {
	return List[Account]{c, func() *call {
		return newCall(http.MethodGet, "/accounts").where("plan", f.Plan).where("price", f.Price).where("status", string(f.Status)).
			where("email", f.Email).where("name", f.Name).where("partner", f.Partner).where("external_id", f.ExternalID)
	}, options}
}

// PortalLinkRequest has no fields yet.
type PortalLinkRequest struct{}

// PortalLink opens an account's portal for whoever has it.
type PortalLink struct {
	URL       string    `json:"url"`
	ExpiresAt time.Time `json:"expires_at"`
}

// CreatePortalLink gets a link to the account's portal, good for an hour.
func (c *Client) CreatePortalLink(ctx context.Context, account string, r PortalLinkRequest, options ...CallOption) (PortalLink, error) {
	return fetch[PortalLink](ctx, c, newCall(http.MethodPost, "/accounts/{account}/portal-links", account).with(r).readOnly(), options)
}
