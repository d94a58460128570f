package billing

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
)

// maxLots bounds how many different expiry dates an account can be granted credits with.
const maxLots = 500

// Credits is what an account can spend, and where its refill cycle stands.
type Credits struct {
	Allowance int64  `json:"allowance,omitempty"` // what is left of the plan's; it expires with the cycle
	Lots      []Lot  `json:"lots,omitempty"`      // granted credits that expire, soonest first
	Lasting   int64  `json:"lasting,omitempty"`   // granted credits that never do
	Holds     []Hold `json:"holds,omitempty"`     // soonest to expire first; their credits are in none of the above

	Anchor time.Time       `json:"anchor,omitzero"`
	Cycle  calendar.Period `json:"cycle,omitzero"`
	Peak   int64           `json:"peak,omitempty"` // the highest allowance held in this cycle
	Owed   bool            `json:"owed,omitempty"` // this cycle's refill waits for the renewal to be paid
	Cut    Cut             `json:"cut,omitzero"`
	Left   []LeftPrice     `json:"left,omitempty"`
	Once   []string        `json:"once,omitempty"` // the packages that never refill and have been granted

	Round int64 `json:"round,omitempty"` // how often the allowance has expired
	Room  int64 `json:"room,omitempty"`  // how much more of the last round's allowance may roll over
	Spent int64 `json:"spent,omitempty"` // in this round
	Drawn int64 `json:"drawn,omitempty"` // spent or held of this round's allowance, and of a cycle cut short that ran into it

	SpendingCap *int64 `json:"spending_cap,omitempty"` // the most that may be spent in a cycle
	LowBalance  *int64 `json:"low_balance,omitempty"`  // in place of the package's
}

// Lot is granted credits with one expiry.
type Lot struct {
	Amount    int64     `json:"amount"`
	ExpiresAt time.Time `json:"expires_at"`
}

// Draw says where credits were taken from, so that they can go back there and expire as they would have.
type Draw struct {
	Round int64  `json:"round,omitempty"`
	Parts []Part `json:"parts,omitempty"` // soonest to expire first; none on an unlimited plan
}

// Part is the share of a Draw from one source: the allowance, a lot, or what never expires.
type Part struct {
	Amount    int64     `json:"amount"`
	Allowance bool      `json:"allowance,omitempty"`
	ExpiresAt time.Time `json:"expires_at,omitzero"`
}

// Available is how many credits the account has that are not held.
func (c *Credits) Available() int64 {
	available := c.Allowance + c.Lasting
	for _, lot := range c.Lots {
		available += lot.Amount
	}
	return available
}

// Spendable is what is available, as far as the spending cap allows.
func (c *Credits) Spendable() int64 {
	if c.SpendingCap == nil {
		return c.Available()
	}
	return min(c.Available(), c.underCap())
}

func (c *Credits) underCap() int64 { return max(0, *c.SpendingCap-c.Spent-c.Held()) }

// UnlimitedCredits reports whether the account's plan lets every spend through.
func (a *Account) UnlimitedCredits(c *catalog.Catalog) bool {
	plan := c.Plan(a.Plan())
	return plan != nil && plan.UnlimitedCredits
}

// Spend takes a positive amount, all or nothing, from the credits that expire soonest.
func (b *Book) Spend(amount int64, reason string) (Entry, error) {
	before := b.Credits.owned()
	entry, err := b.draw(Spend, amount, reason)
	if err != nil {
		return Entry{}, err
	}
	entry = b.recordSpend(entry, b.Credits.Available())
	b.warnIfLow(before)
	return entry, nil
}

func (b *Book) recordSpend(entry Entry, available int64) Entry {
	entry.SpentIn = b.Credits.Round
	b.Credits.Spent = min(b.Credits.Spent-entry.Amount, catalog.MaxCount)
	return b.recordAt(entry, available)
}

func checkAmount(amount, least int64) error {
	if amount < least || amount > catalog.MaxCount {
		return fault.BadField("amount", "must be from %d to %d", least, int64(catalog.MaxCount))
	}
	return nil
}

// draw takes credits for a spend or a hold, and returns the entry still to be recorded.
func (b *Book) draw(kind EntryKind, amount int64, reason string) (Entry, error) {
	if err := checkAmount(amount, 1); err != nil {
		return Entry{}, err
	}
	c := &b.Credits
	entry := Entry{Kind: kind, Amount: -amount, Reason: reason, Unlimited: b.UnlimitedCredits(b.env.Catalog), Draw: Draw{Round: c.Round}}
	var blockers []Blocker
	if available := c.Available(); amount > available && !entry.Unlimited {
		blockers = append(blockers, Blocker{Code: InsufficientCredits, CreditsNeeded: &amount, CreditsAvailable: &available,
			Message: fmt.Sprintf("This needs %d credits and the account has %d. Add credits, upgrade, or wait for the refill.", amount, available)})
	}
	if c.SpendingCap != nil {
		if left := c.underCap(); amount > left {
			blockers = append(blockers, Blocker{Code: SpendingCapReached, CreditsNeeded: &amount, CreditsAvailable: &left,
				Message: fmt.Sprintf("This needs %d credits, and the cap of %d leaves %d in this cycle. Raise the cap or wait for the next cycle.", amount, *c.SpendingCap, left)})
		}
	}
	if blockers != nil {
		return Entry{}, refuse(blockers...)
	}
	if !entry.Unlimited {
		entry.Draw.Parts = c.take(amount)
	}
	return entry, nil
}

func (c *Credits) take(amount int64) (parts []Part) {
	allowance := c.Allowance
	draw := func(from *int64, part Part) {
		if part.Amount = min(*from, amount); part.Amount > 0 {
			*from -= part.Amount
			amount -= part.Amount
			parts = append(parts, part)
		}
	}
	for i := range c.Lots {
		lot := &c.Lots[i]
		if !lot.ExpiresAt.Before(c.Cycle.End) {
			draw(&c.Allowance, Part{Allowance: true})
		}
		draw(&lot.Amount, Part{ExpiresAt: lot.ExpiresAt})
	}
	draw(&c.Allowance, Part{Allowance: true})
	draw(&c.Lasting, Part{})
	c.Drawn += allowance - c.Allowance
	c.Lots = slices.DeleteFunc(c.Lots, func(lot Lot) bool { return lot.Amount == 0 })
	return parts
}

// putBack returns drawn credits to where they came from, and says how many have expired meanwhile.
func (c *Credits) putBack(draw Draw, now time.Time) (expired int64) {
	for _, part := range draw.Parts {
		kept := part.Amount
		switch {
		case !part.Allowance && (part.ExpiresAt.IsZero() || part.ExpiresAt.After(now)):
			c.add(kept, part.ExpiresAt)
		case part.Allowance && draw.Round == c.Round:
			c.Allowance, c.Drawn = c.Allowance+kept, max(0, c.Drawn-kept)
		case part.Allowance && draw.Round == c.Cut.TakenBack:
			counted := min(kept, c.Cut.Peak) // the cancellation counted one allowance at most, whatever had rolled over
			c.Cut.Peak, c.Drawn, kept = c.Cut.Peak-counted, max(0, c.Drawn-counted), 0
		case part.Allowance && draw.Round == c.Round-1:
			kept = min(kept, c.Room)
			c.Allowance, c.Room = c.Allowance+kept, c.Room-kept
		default:
			kept = 0
		}
		expired += part.Amount - kept
	}
	return expired
}

// Reverse gives back the credits of a spend, as it was stored. Those that
// would have expired by now do. reversed says whether it has been done before.
func (b *Book) Reverse(spend Entry, reversed bool, reason string) (Entry, error) {
	if reversed {
		return Entry{}, refuse(Blocker{Code: AlreadyReversed, Message: "The spend has already been reversed."})
	}
	c := &b.Credits
	if !spend.Unlimited && -spend.Amount > catalog.MaxCount-c.owned() {
		return Entry{}, fault.BadField("spend", "reversing it would take the account beyond %d credits", int64(catalog.MaxCount))
	}
	if spend.SpentIn == c.Round {
		c.Spent = max(0, c.Spent+spend.Amount)
	}
	expired := c.putBack(spend.Draw, b.now)
	entry := b.recordAt(Entry{Kind: Reversal, Amount: -spend.Amount, Reason: reason, Unlimited: spend.Unlimited, Source: spend.ID}, c.Available()+expired)
	if expired > 0 {
		entry.Available = b.record(Entry{Kind: Expiry, Amount: -expired, Source: entry.ID}).Available
	}
	return entry, nil
}

// Grant gives a positive amount of credits that survive every change of plan. A zero expiry is never.
func (b *Book) Grant(amount int64, expiresAt time.Time, reason string) (Entry, error) {
	if err := cmp.Or(checkAmount(amount, 1), b.checkExpiry(expiresAt)); err != nil {
		return Entry{}, err
	}
	switch {
	case amount > catalog.MaxCount-b.Credits.owned():
		return Entry{}, fault.BadField("amount", "would take the account beyond %d credits", int64(catalog.MaxCount))
	case !expiresAt.IsZero() && len(b.Credits.Lots) >= maxLots:
		return Entry{}, fault.BadField("expires_at", "the account already holds credits with %d different expiries", maxLots)
	}
	return b.addLot(amount, expiresAt, reason), nil
}

func (b *Book) addLot(amount int64, expiresAt time.Time, reason string) Entry {
	b.Credits.add(amount, expiresAt)
	return b.record(Entry{Kind: Grant, Amount: amount, Reason: reason, ExpiresAt: calendar.Optional(expiresAt)})
}

func (c *Credits) add(amount int64, expiresAt time.Time) {
	i, found := slices.BinarySearchFunc(c.Lots, expiresAt, func(lot Lot, t time.Time) int { return lot.ExpiresAt.Compare(t) })
	switch {
	case expiresAt.IsZero():
		c.Lasting += amount
	case found:
		c.Lots[i].Amount += amount
	default:
		c.Lots = slices.Insert(c.Lots, i, Lot{amount, expiresAt})
	}
}

func (b *Book) expireLot() {
	before, lot := b.Credits.owned(), b.Credits.Lots[0]
	b.Credits.Lots = b.Credits.Lots[1:]
	b.record(Entry{Kind: Expiry, Amount: -lot.Amount})
	b.warnIfLow(before)
}
