package billing

import "time"

// EntryKind is what moved an account's credits.
type EntryKind string

// The kinds of ledger entry. A hold ends with the release of all of it, and then a spend of what was settled.
const (
	Refill   EntryKind = "refill"
	Grant    EntryKind = "grant"
	Spend    EntryKind = "spend"
	Expiry   EntryKind = "expiry"
	Holding  EntryKind = "hold"
	Release  EntryKind = "release"
	Reversal EntryKind = "reversal"
)

var entryEvents = map[EntryKind]EventType{
	Refill: CreditsRefilled, Grant: CreditsGranted, Spend: CreditsSpent, Expiry: CreditsExpired,
	Holding: CreditsHeld, Release: CreditsReleased, Reversal: CreditsReversed,
}

// Entry is one line of an account's credit ledger. The amounts of those that are not Unlimited add up to what is available.
type Entry struct {
	ID        string     `json:"id"`
	Kind      EntryKind  `json:"kind"`
	Amount    int64      `json:"amount"`    // negative when credits leave
	Available int64      `json:"available"` // afterwards
	Unlimited bool       `json:"unlimited,omitempty"`
	Reason    string     `json:"reason,omitempty"`
	Source    string     `json:"source,omitempty"` // the entry that this one follows from
	ExpiresAt *time.Time `json:"expires_at,omitempty"`
	Key       string     `json:"key,omitempty"`
	CreatedAt time.Time  `json:"created_at"`

	Draw    Draw  `json:"draw,omitzero"`      // of a spend or a hold
	SpentIn int64 `json:"spent_in,omitempty"` // the round against whose cap a spend counts
}

// record writes down a movement that has already been made.
func (b *Book) record(entry Entry) Entry { return b.recordAt(entry, b.Credits.Available()) }

func (b *Book) recordAt(entry Entry, available int64) Entry {
	entry.ID, entry.Available, entry.Key, entry.CreatedAt = b.newID("cre"), available, b.key, b.now
	b.Effects.Entries = append(b.Effects.Entries, entry)
	b.emit(entryEvents[entry.Kind], facts{"entry": entry.ID, "amount": entry.Amount, "available": entry.Available})
	return entry
}
