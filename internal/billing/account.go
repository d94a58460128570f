// Package billing is the rule book: what buying, changing, renewing, paying,
// adding a member and spending credits do to one account. It reads no clock,
// calls no provider and stores nothing; a Book takes the time as an argument
// and says what must be saved and which calls must be made.
//
// The JSON form of these types is how they are stored. Fields may be added to
// it, but never renamed or given another meaning.
package billing

import (
	"cmp"
	"time"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/money"
)

// Account is everything that the rules need to know of one customer. It stays
// small however long the account lives: history is in the Effects.
type Account struct {
	ID         string    `json:"id"`
	Tag        string    `json:"tag"` // TagLength random characters, in the ids and invoice numbers of this account
	Name       string    `json:"name,omitempty"`
	Email      string    `json:"email,omitempty"`
	LegalName  string    `json:"legal_name,omitempty"` // for invoices, in place of the name
	Address    string    `json:"address,omitempty"`
	TaxID      string    `json:"tax_id,omitempty"`
	Tax        TaxStatus `json:"tax,omitzero"`
	Partner    string    `json:"partner,omitempty"`
	ExternalID string    `json:"external_id,omitempty"`
	SecretHash string    `json:"secret_hash,omitempty"` // of the secret with which its user signs in, if there is one
	CreatedAt  time.Time `json:"created_at"`
	UpdatedAt  time.Time `json:"updated_at"`

	Version         int64 `json:"version"`  // rises with every write
	Revision        int64 `json:"revision"` // rises with every write to the subscription, which makes quotes stale
	Serial          int64 `json:"serial"`   // the last number used in an id
	InvoiceCount    int64 `json:"invoice_count,omitempty"`
	CreditNoteCount int64 `json:"credit_note_count,omitempty"`

	Subscription *Subscription                   `json:"subscription,omitempty"`
	SubscribedAt time.Time                       `json:"subscribed_at,omitzero"` // the first time
	Waiting      *Waiting                        `json:"waiting,omitempty"`
	Members      int                             `json:"members,omitempty"` // invitations included
	Credits      Credits                         `json:"credits,omitzero"`
	Balances     map[money.Currency]money.Amount `json:"balances,omitempty"` // positive is in the customer's favour
	Method       *Method                         `json:"method,omitempty"`
	MethodSince  int64                           `json:"method_since,omitempty"` // the serial as of which it was chosen; an older visit does not replace it
	Calls        []Call                          `json:"calls,omitempty"`

	Overrides  Overrides   `json:"overrides,omitzero"`
	Suspension *Suspension `json:"suspension,omitempty"`
	DeletedAt  time.Time   `json:"deleted_at,omitzero"`

	TrialUsed     bool      `json:"trial_used,omitempty"`
	RenewalVoided bool      `json:"renewal_voided,omitempty"` // the last renewal was never paid, so the next has no grace
	HeldUntil     time.Time `json:"held_until,omitzero"`      // when a slow payment last let go of a renewal
	UsedCoupons   []string  `json:"used_coupons,omitempty"`
	Imported      Imported  `json:"imported,omitzero"`
}

// Waiting is a change that applies once its payment is made.
type Waiting struct {
	Change  Change  `json:"change"`
	Payment Payment `json:"payment"`
	// Uncounted is money that went back while a slow payment was under way, and that the change's credit line still includes.
	Uncounted []Deduction `json:"uncounted,omitempty"`
}

// Partner is what the rules need to know of the partner that owns an account.
type Partner struct {
	Plans          []string
	CreditPackages []string
	Charged        bool    // it has a payer account; otherwise it is billed by statement
	Method         *Method // the payer account's
	Buyer          catalog.Party
	Tax            TaxStatus
}

// Profile is an edit of who the customer is. A nil field is kept.
type Profile struct {
	Name       *string `json:"name,omitempty"`
	Email      *string `json:"email,omitempty"`
	SecretHash *string `json:"secret_hash,omitempty"`
	LegalName  *string `json:"legal_name,omitempty"`
	Address    *string `json:"address,omitempty"`
	TaxID      *string `json:"tax_id,omitempty"`
}

// Buyer is the account as an invoice names it.
func (a *Account) Buyer() catalog.Party {
	return catalog.Party{Name: cmp.Or(a.LegalName, a.Name), Email: a.Email, Address: a.Address, TaxID: a.TaxID}
}

// Create opens a new account, on the default price if there is one.
func (b *Book) Create(profile Profile) {
	b.CreatedAt = b.now
	b.setProfile(profile)
	b.emit(AccountCreated, facts{})
	b.returnToDefault()
}

// Update edits the profile. The event names the fields but not their values,
// so that erasing an account leaves no personal data behind.
func (b *Book) Update(profile Profile) {
	if fields := b.setProfile(profile); len(fields) > 0 {
		b.emit(AccountUpdated, facts{"fields": fields})
	}
}

func (b *Book) setProfile(profile Profile) (changed []string) {
	set := func(name string, field, value *string) {
		if value != nil && *value != *field {
			*field = *value
			changed = append(changed, name)
		}
	}
	set("name", &b.Name, profile.Name)
	set("email", &b.Email, profile.Email)
	set("legal_name", &b.LegalName, profile.LegalName)
	set("address", &b.Address, profile.Address)
	set("tax_id", &b.TaxID, profile.TaxID)
	set("secret", &b.SecretHash, profile.SecretHash)
	return changed
}

// Plan is the id of the plan that the account is on, or "".
func (a *Account) Plan() string {
	if a.Subscription == nil {
		return ""
	}
	return a.Subscription.Terms.Plan
}

// Price is the id of the price that the account is on, or "".
func (a *Account) Price() string {
	if a.Subscription == nil {
		return ""
	}
	return a.Subscription.Terms.Price
}

// coming lists where the waiting and the scheduled change would take the account.
func (a *Account) coming() []Target {
	var targets []Target
	if a.Waiting != nil {
		targets = append(targets, a.Waiting.Change.Target)
	}
	if s := a.Subscription; s != nil && s.Scheduled != nil {
		targets = append(targets, s.Scheduled.Target)
	}
	return targets
}

// Untouched reports whether the account has never been on anything but the default price.
func (a *Account) Untouched() bool {
	return a.InvoiceCount == 0 && !a.TrialUsed && (a.Subscription == nil || a.Subscription.Change == "")
}
