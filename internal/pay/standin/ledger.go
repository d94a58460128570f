package standin

import (
	"fmt"
	"slices"

	"github.com/regrade/regrade/internal/money"
)

// State is how a charge, a refund or a dispute stands. A dispute that is Done took the money back.
type State string

// The states.
const (
	Agreed   State = "agreed" // the payer has, and the money moves when it is captured or verified
	UnderWay State = "under way"
	Done     State = "done"
	Failed   State = "failed"
	Refused  State = "refused" // only for NewRefunds: the API makes none
)

// Charge is one try at moving money. Amounts are in Regrade's minor units, to
// which a dialect converts by its own table, never by the adapter's.
type Charge struct {
	ID       string
	Attempt  string // Regrade's, as it was sent
	Shown    string // the attempt that the provider reports: the same, unless it was tampered with
	Foreign  bool   // it is another merchant's or another order's, and so in no total
	Saved    bool   // made to a saved method
	Currency money.Currency
	Amount   money.Amount
	State    State
	Refunds  []*Reversal
	Disputes []*Reversal
}

// Reversal is a refund or a dispute.
type Reversal struct {
	ID     string
	Key    string // Regrade's id for a refund that it asked for
	Amount money.Amount
	State  State
}

// Change is what a test did to a charge.
type Change struct {
	Refund, Dispute *Reversal // both nil if it is the charge's own state that changed
	New             bool      // the refund or dispute was only now made
}

// Tampering is how what a payer pays differs from what was asked for.
type Tampering string

// The kinds of tampering.
const (
	Honest         Tampering = ""
	WrongAmount    Tampering = "wrong amount"
	WrongCurrency  Tampering = "wrong currency"
	WrongReference Tampering = "wrong reference" // a payment for some other order
	WrongMerchant  Tampering = "wrong merchant"  // a payment that these keys cannot read
)

// Tamper applies to the charges that are made from now on.
func (c *Core) Tamper(how Tampering) {
	defer c.lock()()
	c.tampering = how
}

// id is new, and as long as a provider's might be.
func (c *Core) id(prefix string) string {
	c.serial++
	return fmt.Sprintf("%s%012d", prefix, c.serial)
}

// record enters a charge in the ledger, tampered with if that was asked for. From then on the dialect reports what the entry says.
func (c *Core) record(charge Charge) *Charge {
	charge.Shown = charge.Attempt
	switch c.tampering {
	case WrongAmount:
		charge.Amount /= 2
	case WrongCurrency:
		if charge.Currency == "EUR" {
			charge.Currency = "USD"
		} else {
			charge.Currency = "EUR"
		}
	case WrongReference:
		charge.Shown, charge.Foreign = "order-of-another-shop", true
	case WrongMerchant:
		charge.Foreign = true
	}
	c.charges = append(c.charges, &charge)
	return &charge
}

// hidden reports whether the charge is another merchant's.
func (ch *Charge) hidden() bool { return ch.Foreign && ch.Shown == ch.Attempt }

func sum(reversals []*Reversal, states ...State) (total money.Amount) {
	for _, r := range reversals {
		if slices.Contains(states, r.State) {
			total += r.Amount
		}
	}
	return total
}

// Held is what the merchant has of the charge.
func (ch *Charge) Held() money.Amount {
	if ch.State != Done || ch.Foreign {
		return 0
	}
	return ch.Amount - sum(ch.Refunds, Done) - sum(ch.Disputes, Done)
}

// refund is for a dialect's refund route. It is nil if the refund is refused: by NewRefunds, or for being more than is left.
func (c *Core) refund(ch *Charge, id, key string, amount money.Amount) *Reversal {
	if c.refunding == Refused || amount <= 0 || amount > ch.Held()-sum(ch.Refunds, UnderWay) {
		return nil
	}
	r := &Reversal{ID: id, Key: key, Amount: amount, State: c.refunding}
	ch.Refunds = append(ch.Refunds, r)
	return r
}

// NewRefunds says how the refunds that Regrade asks for start out: Done, UnderWay or Refused.
func (c *Core) NewRefunds(state State) {
	defer c.lock()()
	c.refunding = state
}

// Charges is a copy of the ledger, oldest first.
func (c *Core) Charges() (charges []Charge) {
	defer c.lock()()
	clone := func(reversals []*Reversal) (copies []*Reversal) {
		for _, r := range reversals {
			copies = append(copies, new(*r))
		}
		return copies
	}
	for _, ch := range c.charges {
		copied := *ch
		copied.Refunds, copied.Disputes = clone(ch.Refunds), clone(ch.Disputes)
		charges = append(charges, copied)
	}
	return charges
}

// Finish ends every slow payment as Done or Failed.
func (c *Core) Finish(state State) {
	defer c.lock()()
	for _, ch := range c.charges {
		if ch.State == UnderWay {
			ch.State = state
			c.dialect.Changed(ch, Change{})
		}
	}
}

// latest is the last charge that was paid. A test that asks when there is none is wrong.
func (c *Core) latest() *Charge {
	for _, ch := range slices.Backward(c.charges) {
		if ch.State == Done {
			return ch
		}
	}
	panic("standin: nothing has been paid")
}

// Refund gives back part of the last paid charge from the provider's dashboard.
func (c *Core) Refund(amount money.Amount) {
	defer c.lock()()
	ch, r := c.latest(), &Reversal{ID: c.id("re_"), Amount: amount, State: Done}
	ch.Refunds = append(ch.Refunds, r)
	c.dialect.Changed(ch, Change{Refund: r, New: true})
}

// EndRefund makes the last paid charge's last refund Done or Failed, even if it was Done.
func (c *Core) EndRefund(state State) {
	defer c.lock()()
	ch := c.latest()
	r := ch.Refunds[len(ch.Refunds)-1]
	r.State = state
	c.dialect.Changed(ch, Change{Refund: r})
}

// Dispute has the payer dispute all that is left of the last paid charge.
func (c *Core) Dispute() {
	defer c.lock()()
	ch := c.latest()
	d := &Reversal{ID: c.id("dp_"), Amount: ch.Held(), State: UnderWay}
	ch.Disputes = append(ch.Disputes, d)
	c.dialect.Changed(ch, Change{Dispute: d, New: true})
}

// EndDispute decides the last paid charge's dispute: Done for the payer, Failed for the merchant.
func (c *Core) EndDispute(state State) {
	defer c.lock()()
	ch := c.latest()
	d := ch.Disputes[len(ch.Disputes)-1]
	d.State = state
	c.dialect.Changed(ch, Change{Dispute: d})
}
