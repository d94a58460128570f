package billing

import (
	"slices"
	"time"

	"github.com/regrade/regrade/internal/money"
)

// Call is something to ask of a provider. It is saved with the account before
// it is made, and keeps its Key however often it is made, so that a crash or a
// lost answer can never charge twice.
type Call struct {
	Key        string         `json:"key"`
	Payment    string         `json:"payment"`
	Provider   string         `json:"provider"`
	Currency   money.Currency `json:"currency"`
	Amount     money.Amount   `json:"amount"`
	Token      string         `json:"token,omitempty"`   // the saved method to charge
	Refunds    string         `json:"refunds,omitempty"` // or the provider's reference of what to refund
	At         time.Time      `json:"at"`                // when to make it
	Unanswered int            `json:"unanswered,omitempty"`
}

// A call without a final answer is made again, each time after twice the wait.
const (
	firstWait   = time.Minute
	longestWait = 6 * time.Hour
)

// IsRefund reports whether the call gives money back.
func (c Call) IsRefund() bool { return c.Token == "" }

// stopsTime reports whether what happens next depends on the call's answer.
func (c Call) stopsTime() bool { return !c.IsRefund() && c.Unanswered == 0 }

func (b *Book) charge(p *Payment, method Method) {
	b.Calls = append(b.Calls, Call{Key: b.newID("call"), Payment: p.ID, Provider: method.Provider,
		Currency: p.Bill.Currency, Amount: p.Bill.AmountDue, Token: method.Token, At: b.now})
}

func (b *Book) refund(p *Payment) {
	b.Calls = append(b.Calls, Call{Key: b.newID("call"), Payment: p.ID, Provider: p.Provider,
		Currency: p.Bill.Currency, Amount: p.Bill.AmountDue, Refunds: p.Reference, At: b.now})
}

func (b *Book) dropCharges(payment string) {
	b.Calls = slices.DeleteFunc(b.Calls, func(c Call) bool { return c.Payment == payment && !c.IsRefund() })
}

// DueCall is a call to make before anything else is done with the account.
// Save the book, make the call, open the account again and give it to Answer.
func (b *Book) DueCall() (Call, bool) {
	for _, call := range b.Calls {
		if call.stopsTime() || !call.At.After(b.now) {
			return call, true
		}
	}
	return Call{}, false
}

// Answer takes in what came of a call, and reports whether that was news. For
// a refund, Paid means that the money went back and Declined that it cannot.
func (b *Book) Answer(made Call, stored Payment, result Result) bool {
	i := slices.IndexFunc(b.Calls, func(c Call) bool { return c.Key == made.Key })
	if i < 0 {
		// A late notice of an earlier decline drops the call, but this money has been taken.
		taken := !made.IsRefund() && result.Outcome == Paid &&
			slices.ContainsFunc(b.openPayments(), func(p *Payment) bool { return p.ID == made.Payment })
		if taken {
			b.Settle(stored, result)
		}
		return taken
	}
	if call := &b.Calls[i]; result.Outcome == Pending {
		call.At = b.until.Add(min(firstWait<<min(call.Unanswered, 16), longestWait))
		call.Unanswered++
	} else {
		b.Calls = slices.Delete(b.Calls, i, i+1)
	}
	switch {
	case !made.IsRefund():
		b.Settle(stored, result)
	case result.Outcome == Paid:
		b.markPayment(&stored, PaymentIsRefunded, PaymentRefunded)
	case result.Outcome == Declined:
		b.moveBalance(made.Currency, made.Amount, stored.ID)
		b.markPayment(&stored, PaymentIsCredited, PaymentCredited)
	}
	return true
}
