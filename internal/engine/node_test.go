package engine

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/pay"
	"github.com/regrade/regrade/internal/pay/sandbox"
	"github.com/regrade/regrade/internal/pgtest"
	"github.com/regrade/regrade/internal/store"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

const plans = `
default_price: free
plans:
  - {id: free, name: Free, rank: 0, features: {sso: false}, prices: [{id: free, currency: USD, amount: 0, interval_months: 1}]}
  - {id: basic, name: Basic, rank: 1, features: {sso: false}, prices: [{id: basic, currency: USD, amount: 1000, interval_months: 1}]}
  - id: pro
    name: Pro
    rank: 2
    features: {sso: true}
    prices: [{id: pro, currency: USD, amount: 1900, interval_months: 1}, {id: yen, currency: JPY, amount: 1000, interval_months: 1}]
coupons:
  - {code: YEN275, amount_off: 275, currency: JPY, duration: once}
`

// bank stands in for a provider. Like a real one, it moves money once for each key.
type bank struct {
	sandbox.Provider
	// afterCharge runs once the money is taken. Its error is all that the caller hears.
	afterCharge    func(pay.Order) error
	refundErr      error
	refusesRefunds bool

	mu    sync.Mutex
	asked []asked
}

// asked is one call as the bank saw it.
type asked struct{ key, what string }

func (*bank) Limits(money.Currency) (billing.Limits, bool) {
	return billing.Limits{Minimum: 50, Step: 1}, true
}

func (b *bank) note(key, verb string, amount money.Amount, currency money.Currency) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.asked = append(b.asked, asked{key, fmt.Sprint(verb, " ", amount, " ", currency)})
}

func (b *bank) Charge(ctx context.Context, order pay.Order) (billing.Report, error) {
	if b.note(order.ID, "charge", order.Amount, order.Currency); b.afterCharge != nil {
		if err := b.afterCharge(order); err != nil {
			return billing.Report{}, err
		}
	}
	return b.Provider.Charge(ctx, order)
}

func (b *bank) Refund(_ context.Context, order pay.Order, refund billing.Refund) (billing.Refund, error) {
	b.note(refund.ID, "refund", refund.Amount, order.Currency)
	if refund.Status = billing.RefundIsSucceeded; b.refusesRefunds {
		refund.Status = billing.RefundIsFailed
	}
	return refund, b.refundErr
}

// statement lists the calls, with "again" for one under the key of the call before it.
func (b *bank) statement() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	var lines []string
	for i, call := range b.asked {
		if i > 0 && call.key == b.asked[i-1].key {
			call.what = "again"
		}
		lines = append(lines, call.what)
	}
	return strings.Join(lines, ", ")
}

// node is an engine whose background work does not run, with the account acme, whose card pays.
type node struct {
	*Engine
	t        *testing.T
	location string
	bank     *bank
}

var admin = Owner()

func onBoth(t *testing.T, test func(t *testing.T, n *node)) {
	t.Helper()
	t.Parallel()
	pgtest.Both(t, func(t *testing.T, location string) {
		n := &node{t: t, location: location, bank: &bank{}}
		n.start()
		t.Cleanup(n.stop)
		n.on("2027-04-01T00:00:00Z")
		n.must(n.ApplyCatalog(t.Context(), admin, []byte(plans), Applying{}))
		n.must(n.PutAccount(t.Context(), admin, "acme", billing.Profile{}))
		n.must(n.SaveTestCard(t.Context(), admin, "acme", billing.Paid))
		test(t, n)
	})
}

func (n *node) must(_ any, err error) {
	n.t.Helper()
	if err != nil {
		n.t.Fatal(err)
	}
}

func (n *node) start() {
	db, err := store.Open(n.t.Context(), n.location, store.Options{Serve: true, Mode: store.Sandbox})
	n.must(db, err)
	n.Engine, err = New(n.t.Context(), db, Config{Providers: []pay.Provider{n.bank}, Log: slog.New(slog.DiscardHandler)})
	n.must(n.Engine, err)
}

func (n *node) stop() {
	n.Close()
	n.must(nil, n.store.Close())
}

// on moves the clock and, unlike SetClock, sweeps nothing.
func (n *node) on(when string) {
	now, err := time.Parse(time.RFC3339, when)
	n.must(now, err)
	n.must(nil, n.store.Write(n.t.Context(), "", func(_ context.Context, tx *store.Tx) error {
		tx.SetClock(now)
		return nil
	}))
	n.must(nil, n.refresh(n.t.Context()))
}

func buy(price string) ChangeRequest { return ChangeRequest{Ask: billing.Ask{Price: price}} }

func (n *node) changes(c Caller, request ChangeRequest, want billing.ChangeStatus) billing.Change {
	n.t.Helper()
	made, err := n.Change(n.t.Context(), c, "acme", request)
	if n.must(made, err); made.Change.Status != want {
		n.t.Errorf("the change is %s, want %s", made.Change.Status, want)
	}
	return made.Change
}

// stands checks what is stored, without catching it up, and what the bank was asked.
func (n *node) stands(wantStored, wantAsked string) {
	n.t.Helper()
	a, err := n.store.Account(n.t.Context(), "acme")
	n.must(a, err)
	invoices, err := n.store.Invoices(n.t.Context(), "acme", store.Range{Limit: 100})
	n.must(invoices, err)
	stored := fmt.Sprintf("%s, balance %d", a.Price(), a.Balances["USD"])
	for _, invoice := range invoices.Items {
		stored += fmt.Sprintf(", %s %d", invoice.Status, invoice.Total)
	}
	if asked := n.bank.statement(); stored != wantStored || asked != wantAsked {
		n.t.Errorf("stored %q and asked %q\n  want %q and %q", stored, asked, wantStored, wantAsked)
	}
}
