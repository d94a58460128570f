package billing

import (
	"reflect"
	"time"
	"unique"

	"github.com/regrade/regrade/internal/money"
)

// Access is the part of an account that checks depend on: Check, Flags and
// Suggest. It is small enough to keep in memory for every account in use, and spending credits does not change it.
type Access struct {
	kind      unique.Handle[accessKind]
	overrides *Overrides // nil if there are none
	Tag       [TagLength]byte
	members   int32
	ends      int64 // Unix seconds; 0 for life
	staleAt   int64 // likewise; 0 for never
}

// accessKind is what many accounts have in common.
type accessKind struct {
	partner    string
	terms      Terms // with no SeatAmount, which is a pointer
	seatAmount money.Amount
	sellsSeats bool
	seats      int
	status     Status // "" with no subscription
	unpaid     bool
	hidden     bool // suspended or erased
}

// Access shares the account's overrides, so do not modify those afterwards.
func (a *Account) Access() Access {
	kind := accessKind{partner: a.Partner, hidden: a.Hidden()}
	access := Access{members: int32(a.Members), staleAt: unixOrZero(a.StaleAt())}
	if s := a.Subscription; s != nil {
		kind.terms, kind.seats, kind.status, kind.unpaid, access.ends = s.Terms, s.Seats, s.Status, s.Unpaid != nil, unixOrZero(s.Ends())
		if amount := s.Terms.SeatAmount; amount != nil {
			kind.terms.SeatAmount, kind.seatAmount, kind.sellsSeats = nil, *amount, true
		}
	}
	if len(a.Overrides.Features) > 0 || a.Overrides.Seats != nil {
		access.overrides = new(a.Overrides)
	}
	copy(access.Tag[:], a.Tag)
	access.kind = unique.Make(kind)
	return access
}

func unixOrZero(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.Unix()
}

// Stale reports whether time has done something to the account by now.
func (x Access) Stale(now time.Time) bool { return x.staleAt != 0 && x.staleAt <= now.Unix() }

// Equal reports whether two give the same answers for as long.
func (x Access) Equal(other Access) bool {
	overrides := x.overrides == other.overrides || reflect.DeepEqual(x.overrides, other.overrides)
	x.overrides, other.overrides = nil, nil
	return overrides && x == other
}

// Owner is the account's partner, if any, and whether the account is suspended or erased.
func (x Access) Owner() (partner string, hidden bool) {
	kind := x.kind.Value()
	return kind.partner, kind.hidden
}

// Account is an account with nothing else in it, which gives the same flags and suggestions as the whole one.
func (x Access) Account(id string) *Account {
	kind := x.kind.Value()
	a := &Account{ID: id, Partner: kind.partner, Members: int(x.members)}
	if x.overrides != nil {
		a.Overrides = *x.overrides
	}
	if kind.status == "" {
		return a
	}
	s := &Subscription{Terms: kind.terms, Seats: kind.seats, Status: kind.status}
	if kind.sellsSeats {
		s.Terms.SeatAmount = new(kind.seatAmount)
	}
	if kind.unpaid {
		s.Unpaid = &Unpaid{}
	}
	if x.ends != 0 {
		s.Period.End = time.Unix(x.ends, 0)
	}
	a.Subscription = s
	return a
}
