package billing

import (
	"fmt"
	"slices"
	"time"

	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
)

// maxLots bounds how many different expiry dates an account's credits can have.
const maxLots = 500

// Credits is what an account can spend, and where its refill cycle stands.
type Credits struct {
	Allowance int64 `json:"allowance,omitempty"` // what is left of the plan's; it expires with the cycle
	Lots      []Lot `json:"lots,omitempty"`      // granted credits that expire, soonest first
	Lasting   int64 `json:"lasting,omitempty"`   // granted credits that never do

	Anchor time.Time       `json:"anchor,omitzero"`
	Cycle  calendar.Period `json:"cycle,omitzero"`
	Peak   int64           `json:"peak,omitempty"` // the highest allowance held in this cycle
	Owed   bool            `json:"owed,omitempty"` // this cycle's refill waits for the renewal to be paid
	Cut    Cut             `json:"cut,omitzero"`
	Left   []LeftPrice     `json:"left,omitempty"`
	Once   []string        `json:"once,omitempty"` // the packages that never refill and have been granted
}

// Lot is granted credits with one expiry.
type Lot struct {
	Amount    int64     `json:"amount"`
	ExpiresAt time.Time `json:"expires_at"`
}

// EntryKind is what moved an account's credits.
type EntryKind string

// The kinds of ledger entry.
const (
	Refill EntryKind = "refill"
	Grant  EntryKind = "grant"
	Spend  EntryKind = "spend"
	Expiry EntryKind = "expiry"
)

var entryEvents = map[EntryKind]EventType{Refill: CreditsRefilled, Grant: CreditsGranted, Spend: CreditsSpent, Expiry: CreditsExpired}

// Entry is one line of an account's credit ledger.
type Entry struct {
	ID        string     `json:"id"`
	Kind      EntryKind  `json:"kind"`
	Amount    int64      `json:"amount" doc:"Negative when credits leave"`
	Available int64      `json:"available" doc:"What the account could spend afterwards"`
	Unlimited bool       `json:"unlimited,omitempty" doc:"Spent on an unlimited plan, so taken from no balance"`
	Reason    string     `json:"reason,omitempty"`
	ExpiresAt *time.Time `json:"expires_at,omitempty"`
	Key       string     `json:"key,omitempty" doc:"The key that made it"`
	CreatedAt time.Time  `json:"created_at"`
}

// Available is how many credits can be spent now.
func (c *Credits) Available() int64 {
	available := c.Allowance + c.Lasting
	for _, lot := range c.Lots {
		available += lot.Amount
	}
	return available
}

// UnlimitedCredits reports whether the account's plan lets every spend through.
func (a *Account) UnlimitedCredits(c *catalog.Catalog) bool {
	plan := c.Plan(a.Plan())
	return plan != nil && plan.UnlimitedCredits
}

// Spend takes a positive amount, all or nothing, from the credits that expire soonest.
func (b *Book) Spend(amount int64, reason string) (Entry, error) {
	if amount <= 0 {
		return Entry{}, errNotPositive()
	}
	entry := Entry{Kind: Spend, Amount: -amount, Reason: reason, Unlimited: b.UnlimitedCredits(b.env.Catalog)}
	if !entry.Unlimited {
		if available := b.Credits.Available(); amount > available {
			return Entry{}, refuse(Blocker{Code: InsufficientCredits, CreditsNeeded: &amount, CreditsAvailable: &available,
				Message: fmt.Sprintf("This needs %d credits and the account has %d. Add credits, upgrade, or wait for the refill.", amount, available)})
		}
		b.Credits.take(amount)
	}
	return b.record(entry), nil
}

func errNotPositive() error { return fault.BadField("amount", "must be at least 1") }

func (c *Credits) take(amount int64) {
	draw := func(from *int64) {
		part := min(*from, amount)
		*from -= part
		amount -= part
	}
	for i := range c.Lots {
		if !c.Lots[i].ExpiresAt.Before(c.Cycle.End) {
			draw(&c.Allowance)
		}
		draw(&c.Lots[i].Amount)
	}
	draw(&c.Allowance)
	draw(&c.Lasting)
	c.Lots = slices.DeleteFunc(c.Lots, func(lot Lot) bool { return lot.Amount == 0 })
}

// Grant gives a positive amount of credits that survive every change of plan. A zero expiry is never.
func (b *Book) Grant(amount int64, expiresAt time.Time, reason string) (Entry, error) {
	switch {
	case amount <= 0:
		return Entry{}, errNotPositive()
	case amount > catalog.MaxCount-b.Credits.Available():
		return Entry{}, fault.BadField("amount", "would take the account beyond %d credits", int64(catalog.MaxCount))
	case !expiresAt.IsZero() && !expiresAt.After(b.now):
		return Entry{}, fault.BadField("expires_at", "must be after %s", b.now.Format(time.RFC3339))
	case !expiresAt.IsZero() && len(b.Credits.Lots) >= maxLots:
		return Entry{}, fault.BadField("expires_at", "the account already holds credits with %d different expiries", maxLots)
	}
	return b.addLot(amount, expiresAt, reason), nil
}

func (b *Book) addLot(amount int64, expiresAt time.Time, reason string) Entry {
	c := &b.Credits
	i, found := slices.BinarySearchFunc(c.Lots, expiresAt, func(lot Lot, t time.Time) int { return lot.ExpiresAt.Compare(t) })
	switch {
	case expiresAt.IsZero():
		c.Lasting += amount
	case found:
		c.Lots[i].Amount += amount
	default:
		c.Lots = slices.Insert(c.Lots, i, Lot{amount, expiresAt})
	}
	return b.record(Entry{Kind: Grant, Amount: amount, Reason: reason, ExpiresAt: calendar.Optional(expiresAt)})
}

func (b *Book) expireLot() {
	lot := b.Credits.Lots[0]
	b.Credits.Lots = b.Credits.Lots[1:]
	b.record(Entry{Kind: Expiry, Amount: -lot.Amount})
}

// record writes down a movement that has already been made.
func (b *Book) record(entry Entry) Entry {
	entry.ID, entry.Available, entry.Key, entry.CreatedAt = b.newID("cre"), b.Credits.Available(), b.key, b.now
	b.Effects.Entries = append(b.Effects.Entries, entry)
	b.emit(entryEvents[entry.Kind], facts{"entry": entry.ID, "amount": entry.Amount, "available": entry.Available})
	return entry
}
