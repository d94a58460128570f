package billing

import (
	"slices"
	"time"
)

// Call is a charge or a refund to ask of a provider. It is saved with the
// account before it is made, and keeps its ID however often it is made, so
// that a crash or a lost answer can never move money twice.
type Call struct {
	ID         string    `json:"id"` // the id of the attempt to charge, or of the refund to make
	Payment    string    `json:"payment"`
	RefundOf   string    `json:"refund_of,omitempty"` // the attempt whose money goes back
	Approved   bool      `json:"approved,omitempty"`  // the provider has an order ready, which this call is to capture
	At         time.Time `json:"at"`                  // when to make it
	Unanswered int       `json:"unanswered,omitempty"`
}

// A call without a final answer is made again, each time after twice the wait.
const (
	firstWait   = time.Minute
	longestWait = 6 * time.Hour
)

// IsRefund reports whether the call gives money back.
func (c Call) IsRefund() bool { return c.RefundOf != "" }

// Attempt is the id of the attempt that the call is about.
func (c Call) Attempt() string {
	if c.IsRefund() {
		return c.RefundOf
	}
	return c.ID
}

// stopsTime reports whether what happens next depends on the call's answer.
func (c Call) stopsTime() bool { return !c.IsRefund() && c.Unanswered == 0 }

func (b *Book) charge(p *Payment, a *Attempt) {
	a.Charged = true
	b.Calls = append(b.Calls, Call{ID: a.ID, Payment: p.ID, Approved: a.ByLink, At: b.now})
	b.recordPayment(p)
}

// dropCharges leaves any that was already made to be found by watching its attempt.
func (b *Book) dropCharges(payment string) {
	b.Calls = slices.DeleteFunc(b.Calls, func(c Call) bool { return c.Payment == payment && !c.IsRefund() })
}

func (b *Book) dropCall(id string) {
	b.Calls = slices.DeleteFunc(b.Calls, func(c Call) bool { return c.ID == id })
}

func (b *Book) call(id string) *Call {
	if i := slices.IndexFunc(b.Calls, func(c Call) bool { return c.ID == id }); i >= 0 {
		return &b.Calls[i]
	}
	return nil
}

func (b *Book) postpone(call *Call) {
	call.At = b.until.Add(min(firstWait<<min(call.Unanswered, 16), longestWait))
	call.Unanswered++
}

// DueCall is a call to make: first one that has never been made, and then, with
// repeats, one whose wait is over. Save the book, make the call, open the
// account again and give it to Answer.
func (b *Book) DueCall(repeats bool) (Call, bool) {
	for _, due := range []func(Call) bool{
		Call.stopsTime,
		func(c Call) bool { return c.Unanswered == 0 },
		func(c Call) bool { return repeats && !c.At.After(b.now) },
	} {
		if i := slices.IndexFunc(b.Calls, due); i >= 0 {
			return b.Calls[i], true
		}
	}
	return Call{}, false
}

// Answer takes in what came of a call, or nil if nothing did. Several callers
// may bring the answer to one call; it counts once.
func (b *Book) Answer(made Call, stored Payment, invoice *Invoice, report *Report) {
	p := b.payment(stored)
	a := p.Attempt(made.Attempt())
	prepares := report != nil && report.Attempt == a.ID && report.Outcome == Approved && !made.Approved && report.fits(a)
	if call := b.call(made.ID); call != nil && call.Unanswered == made.Unanswered && call.Approved == made.Approved {
		if call.Approved = made.Approved || prepares; !prepares {
			b.postpone(call) // unless what follows ends it
		}
	}
	switch {
	case prepares:
		b.note(p, a, *report)
	case made.IsRefund() && report == nil:
	case made.IsRefund():
		b.followUp(p, a, invoice, *report)
	case report == nil || report.Attempt != a.ID:
		b.settle(p, a, invoice, a.Reports(Pending))
	default:
		answer := *report
		if answer.Outcome == Untried || answer.Outcome == Approved && answer.fits(a) {
			answer.Outcome = Pending // a charge was asked for, so the money may move yet
		}
		b.settle(p, a, invoice, answer)
	}
	b.catchUp()
}
