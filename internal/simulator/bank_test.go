package simulator

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/pay"
	"github.com/regrade/regrade/internal/simulator/model"
)

// bankPage starts the addresses of the bank's pages, which nothing fetches.
const bankPage = "http://127.0.0.1/bank/"

// bank is a provider with books of its own. It forgets idempotency keys at once,
// so a charge that is sent twice without being marked as a repeat is taken twice.
type bank struct {
	// These are set between calls to the engine.
	answers       bool   // a repeated charge is answered, even an unfinished one
	lags          bool   // a read shows a transfer as still pending
	afterCharge   func() // runs before a charge is answered
	overchargesAt int    // the number of the page that takes a cent too much

	mu        sync.Mutex
	payers    map[string]*payer // by the account's tag
	pages     map[string]money.Amount
	transfers map[string]*transfer // by the attempt
}

var _ pay.Gateway = (*bank)(nil)

type payer struct {
	card      model.Card
	noRefunds bool
	transfers []*transfer
	collected int64
}

type transfer struct {
	attempt    string
	amount     money.Amount
	outcome    model.Outcome
	unfinished bool // its first answer was lost, or was not the last
	refunds    []billing.Refund
}

func newBank() *bank {
	return &bank{payers: map[string]*payer{}, pages: map[string]money.Amount{}, transfers: map[string]*transfer{}}
}

func (*bank) Name() string       { return "bank" }
func (*bank) Traits() pay.Traits { return pay.Traits{Title: "Bank", Saves: true} }

func (*bank) Limits(money.Currency) (billing.Limits, bool) {
	return billing.Limits{Minimum: minimum, Step: 1}, true
}

func (b *bank) Charge(_ context.Context, order pay.Order) (billing.Report, error) {
	defer b.locked()()
	t := b.transfers[order.ID]
	if t == nil || !order.Repeat {
		card := b.payerOf(order.ID).card
		t = b.book(order.ID, order.Amount, card.Outcome())
		if t.unfinished = card == model.Silent || card == model.Slow; b.afterCharge != nil {
			b.afterCharge()
		}
		if card == model.Slow {
			return b.report(order), nil
		}
	}
	if t.unfinished && (!order.Repeat || !b.answers) {
		return billing.Report{}, errors.New("connection reset")
	}
	return b.report(order), nil
}

func (b *bank) Refund(_ context.Context, order pay.Order, refund billing.Refund) (billing.Refund, error) {
	defer b.locked()()
	t, p := b.transfers[order.ID], b.payerOf(order.ID)
	if i := slices.IndexFunc(t.refunds, func(r billing.Refund) bool { return r.ID == refund.ID }); i >= 0 && order.Repeat {
		return t.refunds[i], nil
	}
	if refund.Status = billing.RefundIsFailed; order.Surplus == "" || !p.noRefunds {
		refund.Status, refund.Reference = billing.RefundIsSucceeded, "bank-"+refund.ID
		p.collected -= int64(refund.Amount)
		t.refunds = append(t.refunds, refund)
	}
	return refund, nil
}

func (b *bank) Start(_ context.Context, order pay.Order, _ pay.Page) (billing.Report, error) {
	defer b.locked()()
	b.pages[order.ID] = order.Amount
	return billing.Report{Session: order.ID, URL: bankPage + order.ID}, nil
}

func (b *bank) Read(_ context.Context, order pay.Order) (billing.Report, error) {
	defer b.locked()()
	if b.lags {
		return order.Reports(billing.Pending), nil
	}
	return b.report(order), nil
}

// Close has no page to end, since a payer who opens one always pays at once.
func (b *bank) Close(ctx context.Context, order pay.Order) (billing.Report, error) {
	return b.Read(ctx, order)
}

func (*bank) Notice(_ context.Context, notice pay.Notice) ([]string, error) {
	return []string{string(notice.Body)}, nil
}

func (b *bank) report(order pay.Order) billing.Report {
	t := b.transfers[order.ID]
	if t == nil {
		return order.Reports(billing.Untried)
	}
	report := billing.Report{Outcome: billing.Outcome(t.outcome), Attempt: t.attempt, Currency: "USD", Amount: t.amount, Refunds: slices.Clone(t.refunds)}
	if t.outcome == model.Paid {
		report.Reference, report.Method = "bank-"+t.attempt, &billing.Method{Provider: b.Name(), Token: "card", Label: "Card"}
	}
	return report
}

func (b *bank) locked() (unlock func()) {
	b.mu.Lock()
	return b.mu.Unlock
}

func (b *bank) payerOf(attempt string) *payer {
	tag, _ := billing.SplitID(attempt)
	return b.payers[tag]
}

func (b *bank) book(attempt string, amount money.Amount, outcome model.Outcome) *transfer {
	t, p := &transfer{attempt: attempt, amount: amount}, b.payerOf(attempt)
	b.transfers[attempt], p.transfers = t, append(p.transfers, t)
	p.decide(t, outcome)
	return t
}

func (p *payer) decide(t *transfer, outcome model.Outcome) {
	if t.outcome = outcome; outcome == model.Paid {
		p.collected += int64(t.amount)
	}
}

func (b *bank) open(tag string) {
	defer b.locked()()
	b.payers[tag] = &payer{card: model.Pays}
}

func (b *bank) behave(tag string, card model.Card, noRefunds bool) {
	defer b.locked()()
	b.payers[tag].card, b.payers[tag].noRefunds = card, noRefunds
}

// pay is the payer on the bank's page.
func (b *bank) pay(attempt string, outcome model.Outcome) {
	defer b.locked()()
	b.book(attempt, b.pages[attempt], outcome)
	if len(b.pages) == b.overchargesAt {
		b.payerOf(attempt).collected++
	}
}

func (b *bank) resolve(tag string, n int, outcome model.Outcome) {
	defer b.locked()()
	b.payers[tag].decide(b.payers[tag].transfers[n], outcome)
}

func (b *bank) attempt(tag string, n int) string {
	defer b.locked()()
	return b.payers[tag].transfers[n].attempt
}

// statement is what the bank holds of a payer's money, and how often it was asked for some.
func (b *bank) statement(tag string) (collected int64, transfers int) {
	defer b.locked()()
	return b.payers[tag].collected, len(b.payers[tag].transfers)
}
