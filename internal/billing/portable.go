package billing

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"slices"
	"time"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/money"
)

// Portable is an account as a file carries it, in or out. A zero field is one
// that the file leaves out. Its JSON names are the file's columns, and an
// account remembers a digest of that JSON, so every field must be omitted when zero.
type Portable struct {
	Name      string    `json:"name,omitempty"`
	Email     string    `json:"email,omitempty"`
	LegalName string    `json:"legal_name,omitempty"`
	Address   string    `json:"address,omitempty"`
	TaxID     string    `json:"tax_id,omitempty"`
	Tax       TaxStatus `json:"tax,omitzero"`
	Method    Method    `json:"method,omitzero"`
	TrialUsed bool      `json:"trial_used,omitempty"`

	Running Running `json:"subscription,omitzero"`

	Credits      *int64                          `json:"credits,omitempty"` // all that can be spent
	Lasting      *int64                          `json:"lasting_credits,omitempty"`
	Lots         []Lot                           `json:"expiring_credits,omitempty"`
	RefillAnchor time.Time                       `json:"refill_anchor,omitzero"`
	Balances     map[money.Currency]money.Amount `json:"balances,omitempty"`
}

// AmountBasis says what a file's amount is for.
type AmountBasis string

// With an unknown basis, an amount for several seats is taken only if the catalog shows which it is.
const (
	ForAllSeats  AmountBasis = "total"
	ForEachSeat  AmountBasis = "per_seat"
	UnknownBasis AmountBasis = "unknown"
)

// Running is the subscription of a Portable. One with no Price is none.
type Running struct {
	Price             string `json:"price,omitempty"`
	Seats             int    `json:"seats,omitempty"`
	Status            Status `json:"status,omitempty"`
	Payer             Payer  `json:"payer,omitempty"`
	StaysExternal     bool   `json:"stays_external,omitempty"` // by agreement, and not only until the operator switches over
	CancelAtPeriodEnd bool   `json:"cancel_at_period_end,omitempty"`

	Start     time.Time `json:"period_start,omitzero"`
	End       time.Time `json:"period_end,omitzero"`
	TrialEnd  time.Time `json:"trial_end,omitzero"`
	Anchor    time.Time `json:"anchor,omitzero"`
	AnchorDay int       `json:"anchor_day,omitempty"`
	Began     time.Time `json:"started_at,omitzero"` // the anchor, if it fits

	Amount        *money.Amount `json:"amount,omitempty"`
	Basis         AmountBasis   `json:"basis,omitempty"`       // no column, but it changes what the amount means
	BaseAmount    *money.Amount `json:"base_amount,omitempty"` // with the next two, terms other than the catalog's
	IncludedSeats *int          `json:"included_seats,omitempty"`
	SeatAmount    *money.Amount `json:"seat_amount,omitempty"`

	Coupon         string    `json:"coupon,omitempty"`
	CouponStart    time.Time `json:"coupon_start,omitzero"`
	ScheduledPrice string    `json:"scheduled_price,omitempty"`
	ScheduledSeats int       `json:"scheduled_seats,omitempty"`
}

// Imported remembers what an account was last imported from, so that the same again changes nothing, whatever has happened since.
type Imported struct {
	Row          string `json:"row,omitempty"`
	Subscription string `json:"subscription,omitempty"`
}

func digest(value any) string {
	text, _ := json.Marshal(value) // it holds nothing that JSON cannot
	sum := sha256.Sum256(text)
	return base64.RawURLEncoding.EncodeToString(sum[:12])
}

// Digest is the same for two rows that say the same, however their files spell it.
func (p *Portable) Digest() string { return digest(p) }

// Export is the account as Import takes it. Held credits count as released.
func (a *Account) Export(c *catalog.Catalog, now time.Time) Portable {
	credits := a.Credits
	credits.Lots = slices.Clone(credits.Lots)
	for _, hold := range credits.Holds {
		credits.putBack(hold.Draw, now)
	}
	p := Portable{Name: a.Name, Email: a.Email, LegalName: a.LegalName, Address: a.Address, TaxID: a.TaxID, Tax: a.Tax, TrialUsed: a.TrialUsed,
		Credits: new(credits.Available()), Lasting: &credits.Lasting, Lots: credits.Lots, Balances: a.Balances}
	if a.Method != nil {
		p.Method = *a.Method
	}
	s := a.Subscription
	if s == nil {
		return p
	}
	p.Running = Running{Price: s.Terms.Price, Seats: s.Seats, Status: s.Status, Payer: s.Payer, CancelAtPeriodEnd: s.CancelAtPeriodEnd,
		StaysExternal: s.Payer == ExternalPays && !s.AwaitsCollection, Start: s.Period.Start, End: s.Ends(), Anchor: s.Anchor,
		Amount: &s.Value, BaseAmount: &s.Terms.Amount, IncludedSeats: &s.Terms.IncludedSeats, SeatAmount: s.Terms.SeatAmount}
	if s.Unpaid != nil {
		p.Running.Status = PastDue
	}
	if s.trialing() {
		p.Running.TrialEnd = s.Period.End
	}
	if s.Discount != nil && c.Coupon(s.Discount.Code) != nil {
		p.Running.Coupon, p.Running.CouponStart = s.Discount.Code, s.Discount.Since
	}
	if s.Scheduled != nil {
		p.Running.ScheduledPrice, p.Running.ScheduledSeats = s.Scheduled.Target.Terms.Price, s.Scheduled.Target.Seats
	}
	if !credits.Anchor.Equal(s.Anchor) {
		p.RefillAnchor = credits.Anchor
	}
	return p
}
