package billing

import (
	"fmt"
	"slices"
	"time"

	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/fault"
)

// HoldLifetime is the longest that a hold lasts.
const HoldLifetime = calendar.Day

// maxHolds bounds the holds that one account has open.
const maxHolds = 1000

// Hold is credits set aside for a job of unknown cost. They stay good for it even if they would expire meanwhile.
type Hold struct {
	ID        string    `json:"id"` // of its ledger entry
	Amount    int64     `json:"amount"`
	ExpiresAt time.Time `json:"expires_at"`
	Unlimited bool      `json:"unlimited,omitempty"`
	Draw      Draw      `json:"draw,omitzero"`
}

// Held is how many credits the open holds have set aside.
func (c *Credits) Held() (held int64) {
	for _, hold := range c.Holds {
		held += hold.Amount
	}
	return held
}

// owned is what is available, with what would be if every hold were released.
func (c *Credits) owned() int64 {
	owned := c.Available()
	for _, hold := range c.Holds {
		if !hold.Unlimited {
			owned += hold.Amount
		}
	}
	return owned
}

// Hold sets credits aside, all or nothing, for at most HoldLifetime.
func (b *Book) Hold(amount int64, lifetime time.Duration, reason string) (Entry, error) {
	c := &b.Credits
	if lifetime < time.Second || lifetime > HoldLifetime {
		return Entry{}, fault.BadField("expires_in", "must be from 1 to %d seconds", HoldLifetime/time.Second)
	}
	if len(c.Holds) >= maxHolds {
		return Entry{}, refuse(Blocker{Code: TooManyHolds, Message: fmt.Sprintf("The account has %d open holds. Settle or release some first.", maxHolds)})
	}
	entry, err := b.draw(Holding, amount, reason)
	if err != nil {
		return Entry{}, err
	}
	entry.ExpiresAt = new(b.now.Add(lifetime))
	entry = b.record(entry)
	later := slices.IndexFunc(c.Holds, func(other Hold) bool { return other.ExpiresAt.After(*entry.ExpiresAt) })
	if later < 0 {
		later = len(c.Holds)
	}
	c.Holds = slices.Insert(c.Holds, later, Hold{entry.ID, amount, *entry.ExpiresAt, entry.Unlimited, entry.Draw})
	return entry, nil
}

// SettleHold ends a hold, given as it was stored. It spends the amount, which
// may be nothing and at most what is held, and releases the rest. It returns the
// spend, or the release if there is none, with what is available afterwards.
func (b *Book) SettleHold(stored Entry, amount int64) (Entry, error) {
	if err := checkAmount(amount, 0); err != nil {
		return Entry{}, err
	}
	i := slices.IndexFunc(b.Credits.Holds, func(hold Hold) bool { return hold.ID == stored.ID })
	if i < 0 {
		return Entry{}, refuse(Blocker{Code: HoldClosed, Message: "The hold has already been settled or released, or has expired. Spend the credits instead, if they are still owed."})
	}
	if held := b.Credits.Holds[i].Amount; amount > held {
		return Entry{}, refuse(Blocker{Code: HoldExceeded, CreditsNeeded: &amount, CreditsAvailable: &held,
			Message: fmt.Sprintf("The hold is for %d credits, not %d. Settle at most that, and spend the rest separately.", held, amount)})
	}
	return b.closeHold(i, amount, stored.Reason), nil
}

func (b *Book) expireHold() { b.closeHold(0, 0, "") }

func (b *Book) closeHold(i int, amount int64, reason string) Entry {
	c := &b.Credits
	before, hold := c.owned(), c.Holds[i]
	c.Holds = slices.Delete(c.Holds, i, i+1)
	used, rest := hold.Draw.split(amount)
	expired := c.putBack(rest, b.now)

	available, gone := c.Available()+expired, amount
	if hold.Unlimited {
		gone = 0
	}
	entry := b.recordAt(Entry{Kind: Release, Amount: hold.Amount, Unlimited: hold.Unlimited, Source: hold.ID}, available+gone)
	if amount > 0 {
		entry = b.recordSpend(Entry{Kind: Spend, Amount: -amount, Unlimited: hold.Unlimited, Reason: reason, Source: hold.ID, Draw: used}, available)
	}
	if expired > 0 {
		entry.Available = b.record(Entry{Kind: Expiry, Amount: -expired, Source: hold.ID}).Available
	}
	b.warnIfLow(before)
	return entry
}

// split takes an amount from the parts that expire soonest.
func (d Draw) split(amount int64) (used, rest Draw) {
	used.Round, rest.Round = d.Round, d.Round
	for _, part := range d.Parts {
		taken := part
		if taken.Amount = min(part.Amount, amount); taken.Amount > 0 {
			used.Parts = append(used.Parts, taken)
		}
		amount -= taken.Amount
		if part.Amount -= taken.Amount; part.Amount > 0 {
			rest.Parts = append(rest.Parts, part)
		}
	}
	return used, rest
}
