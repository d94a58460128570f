package billing

import (
	"strconv"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/catalog"
)

// Env is what the rules need to know beyond the account.
type Env struct {
	Catalog *catalog.Catalog
	Partner Partner // the zero value for an account that has none
	// Providers are those that are switched on.
	Providers []Collector
	// QuoteID turns what a quote promises into an id that cannot be forged.
	QuoteID func(Binding) string
	// MoveCanceled says that the account's pending move must not land.
	MoveCanceled bool
}

// Book is an account opened for one write. Its methods change the account and
// gather the Effects to save with it. After an error, discard both.
type Book struct {
	*Account
	Effects Effects

	env     Env
	now     time.Time // behind until while time is being caught up
	until   time.Time
	key     string
	wasHeld bool // when the book was opened, so a renewal could not be billed before until
	aged    bool
}

// Effects are the records that a write adds or replaces, in order.
type Effects struct {
	Changes        []Change
	Invoices       []Invoice
	Payments       []Payment
	Members        []Member
	Entries        []Entry
	BalanceEntries []BalanceEntry
	Moves          []MoveRecord
	Events         []Event
}

// Empty reports whether there is no record to save.
func (e *Effects) Empty() bool {
	return len(e.Changes)+len(e.Invoices)+len(e.Payments)+len(e.Members)+len(e.Entries)+len(e.BalanceEntries)+len(e.Moves)+len(e.Events) == 0
}

// Open takes over an account and applies whatever fell due by now. It stops
// early at a charge: see DueCall. key names who is acting, for the records.
func Open(account *Account, env Env, now time.Time, key string) *Book {
	if now.Before(account.UpdatedAt) {
		now = account.UpdatedAt // clocks differ between nodes, and an account's must not run backwards
	}
	b := &Book{Account: account, env: env, until: now, key: key, wasHeld: account.held()}
	b.catchUp()
	return b
}

// Now is the time at which the book's methods act.
func (b *Book) Now() time.Time { return b.now }

// Aged reports whether time has changed the account since it was opened. Some steps leave no record,
// and must be saved all the same, or they would be taken again under a later catalog.
func (b *Book) Aged() bool { return b.aged }

// Close marks the account as written, before it is saved.
func (b *Book) Close() {
	b.Version++
	b.UpdatedAt = b.now
}

// TagLength is the length of an account's tag.
const TagLength = 12

// newID needs no randomness and no index: the tag finds the account, and the serial the record.
func (b *Book) newID(prefix string) string {
	b.Serial++
	return prefix + "_" + b.Tag + strconv.FormatInt(b.Serial, 10)
}

// SplitID takes a record's id apart. The serial is zero for text that is no id.
func SplitID(id string) (tag string, serial int64) {
	_, rest, _ := strings.Cut(id, "_")
	if len(rest) <= TagLength {
		return "", 0
	}
	serial, err := strconv.ParseInt(rest[TagLength:], 10, 64)
	if err != nil {
		return "", 0
	}
	return rest[:TagLength], serial
}
