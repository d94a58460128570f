// Package model predicts what Regrade does, from the written billing rules alone.
// It imports nothing of Regrade's, so that a fault there cannot be shared here.
//
// It knows one currency, recurring prices, plans of distinct ranks, monthly
// refills and customers who pay for themselves. It does no I/O and draws no random numbers.
package model

import (
	"math/big"
	"time"
)

const day = 24 * time.Hour

// World is a catalog, its accounts and the time.
type World struct {
	Now      time.Time
	Catalog  Catalog
	Accounts []*Account
	// Seen counts the rules that have come into play, by name.
	Seen map[string]int
}

// Answer is what a request is told.
type Answer struct {
	Refused string // the causes in their order, joined by spaces
	Type    string // of a change
	Status  string // of a change
	Total   int64  // of a change, and
	Due     int64  // what is left of that to collect
}

func refused(cause string) Answer { return Answer{Refused: cause} }

// Open adds an account, on the free price.
func (w *World) Open() *Account {
	a := &Account{world: w, Card: Pays, used: map[string]bool{}, members: map[string]bool{}, replies: map[string]reply{}}
	a.credits = credits{allowance: &lot{}, left: map[string]time.Time{}}
	a.startFree(w.Now)
	w.Accounts = append(w.Accounts, a)
	return a
}

// MoveTo lets time pass.
func (w *World) MoveTo(now time.Time) {
	w.Now = now
	for _, a := range w.Accounts {
		a.catchUp()
	}
}

// CouponUses counts the accounts that have used a code or reserved it.
func (w *World) CouponUses(code string) (uses int) {
	for _, a := range w.Accounts {
		if a.used[code] || a.waiting.reserves(code) || a.scheduled.reserves(code) {
			uses++
		}
	}
	return uses
}

// addMonths falls on the last day of a month that is too short.
func addMonths(t time.Time, months int) time.Time {
	moved := t.AddDate(0, months, 0)
	if moved.Day() != t.Day() {
		moved = moved.AddDate(0, 0, -moved.Day())
	}
	return moved
}

// span includes its start and excludes its end.
type span struct{ start, end time.Time }

// spanAt is the one of so many months, counted from an anchor, that t lies in.
func spanAt(anchor time.Time, months int, t time.Time) span {
	n := 0
	for !addMonths(anchor, n+months).After(t) {
		n += months
	}
	return span{addMonths(anchor, n), addMonths(anchor, n+months)}
}

// ahead is the share of the span that is still to come at t.
func (s span) ahead(t time.Time) *big.Rat {
	return big.NewRat(max(s.end.Unix()-t.Unix(), 0), s.end.Unix()-s.start.Unix())
}

func times(n int64, share *big.Rat) *big.Rat { return new(big.Rat).Mul(big.NewRat(n, 1), share) }

// round takes a half up. Nothing here is negative when it is rounded.
func round(r *big.Rat) int64 { return floor(new(big.Rat).Add(r, big.NewRat(1, 2))) }

func roundUp(r *big.Rat) int64 { return -floor(new(big.Rat).Neg(r)) }

func floor(r *big.Rat) int64 { return new(big.Int).Div(r.Num(), r.Denom()).Int64() }

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}
