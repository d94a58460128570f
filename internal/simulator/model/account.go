package model

import (
	"fmt"
	"time"
)

// The statuses of a subscription.
const (
	trialing = "trialing"
	active   = "active"
	pastDue  = "past_due"
)

// Account is a customer, with all that Regrade and the provider hold of it.
type Account struct {
	// Card is what the provider does with a charge, and NoRefunds says that it keeps money that bought nothing.
	Card      Card
	NoRefunds bool
	Invoices  []*Invoice
	Transfers []*Transfer
	Holds     []*Hold

	world *World
	subscription
	waiting *change
	credits credits
	members map[string]bool
	balance int64
	hasCard bool
	replies map[string]reply

	collected int64
	used      map[string]bool // coupon codes
	hadTrial  bool
	noGrace   bool      // the last renewal was voided
	heldUntil time.Time // when a slow payment last held the renewal
}

type subscription struct {
	terms
	status     string
	anchor     time.Time
	period     span
	value      int64
	discount   *discount
	cancelling bool
	scheduled  *change
	unpaid     *renewal
	paidBy     int      // the first invoice that paid for this period
	refunds    []refund // that its next credit leaves out
}

// State is what can be seen of an account from outside.
type State struct {
	Plan, Price, Status string
	Start, End          time.Time
	Value               int64
	Cancelling          bool
	Scheduled, Waiting  string // the price and seats
	Seats, SeatLimit    int
	Members             int

	Balance   int64
	Collected int64 // by the provider, less what it has refunded
	Invoices  int
	Transfers int
	HasCard   bool

	Credits, Held int64
	Export        bool
	Projects      int64
}

// State is how the account stands.
func (a *Account) State() State {
	return State{
		Plan: a.Plan.ID, Price: a.ID, Status: a.status, Start: a.period.start, End: a.period.end, Value: a.value,
		Cancelling: a.cancelling, Scheduled: a.scheduled.target(), Waiting: a.waiting.target(),
		Seats: a.seats, SeatLimit: a.seatLimit(), Members: len(a.members),
		Balance: a.balance, Collected: a.collected, Invoices: len(a.Invoices), Transfers: len(a.Transfers), HasCard: a.hasCard,
		Credits: a.credits.available(), Held: a.held(), Export: a.Plan.Export, Projects: a.Plan.Projects,
	}
}

func (c *change) target() string {
	if c == nil {
		return ""
	}
	return fmt.Sprint(c.to.ID, "×", c.to.seats)
}

func (a *Account) saw(rule string) { a.world.Seen[rule]++ }

func (a *Account) seatLimit() int {
	limit := a.seats
	for _, coming := range []*change{a.waiting, a.scheduled} {
		if coming != nil {
			limit = min(limit, coming.to.seats)
		}
	}
	if w := a.waiting; w != nil && w.Seats > 0 && a.standing(w.Request) != nil {
		limit = min(limit, a.scheduled.to.with(w.Seats).seats)
	}
	return limit
}

// Join adds a member or an invitation.
func (a *Account) Join(member string) Answer {
	if !a.members[member] && len(a.members) >= a.seatLimit() {
		return refused("seat_limit_reached")
	}
	a.members[member] = true
	return Answer{}
}

// Leave removes a member, if it is one.
func (a *Account) Leave(member string) Answer {
	delete(a.members, member)
	return Answer{}
}

type reply struct {
	Answer
	until time.Time
}

// Once makes a request under an idempotency key. For a day a repeat gets the first answer, unless that was bad input.
func (a *Account) Once(key string, request func() Answer) Answer {
	if first, known := a.replies[key]; known && !a.world.Now.After(first.until) {
		a.saw("key replayed")
		return first.Answer
	} else if known {
		a.saw("key forgotten")
	}
	answer := request()
	if answer.Refused != badInput {
		a.replies[key] = reply{answer, a.world.Now.Add(day)}
	}
	return answer
}
