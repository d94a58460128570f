package engine

import (
	"context"
	"errors"
	"testing"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/pay"
)

func TestAChargeWhoseAnswerIsLostIsAskedAgainUnderItsKey(t *testing.T) {
	onBoth(t, func(t *testing.T, n *node) {
		n.bank.afterCharge = func(pay.Order) error { return errors.New("connection reset") }
		first := n.changes(admin, buy("pro"), billing.AwaitingPayment)
		if repeat := n.changes(admin, buy("pro"), billing.AwaitingPayment); repeat.ID != first.ID {
			t.Errorf("the repeat is %s, want %s", repeat.ID, first.ID)
		}
		_, err := n.Change(t.Context(), admin, "acme", buy("basic"))
		if refusal, ok := errors.AsType[*billing.Refusal](err); !ok || refusal.Find(billing.PaymentUnderWay) == nil {
			t.Errorf("another change meanwhile: %v", err)
		}
		n.on("2027-04-01T00:01:00Z")
		n.must(nil, n.Sweep(t.Context()))
		n.stands("free, balance 0", "charge 1900 USD, again")

		n.bank.afterCharge = nil
		n.on("2027-04-03T00:00:00Z")
		for range 2 {
			n.must(nil, n.Sweep(t.Context()))
			n.stands("pro, balance 0, paid 1900", "charge 1900 USD, again, again")
		}
	})
}

func TestACrashBeforeTheAnswerIsSavedIsFinishedOnce(t *testing.T) {
	keyed := admin
	keyed.IdempotencyKey = "buy"
	for name, finish := range map[string]func(*node){
		"by the sweep":            func(n *node) { n.must(nil, n.Sweep(n.t.Context())) },
		"by a read":               func(n *node) { n.must(n.Account(n.t.Context(), admin, "acme")) },
		"by a repeat":             func(n *node) { n.changes(keyed, buy("pro"), billing.Applied) },
		"by a repeat with no key": func(n *node) { n.changes(admin, buy("pro"), billing.Unchanged) },
	} {
		t.Run(name, func(t *testing.T) {
			onBoth(t, func(t *testing.T, n *node) {
				n.bank.afterCharge = func(pay.Order) error { return n.store.Close() }
				if _, err := n.Change(t.Context(), keyed, "acme", buy("pro")); err == nil {
					t.Fatal("the change succeeded with its database closed")
				}
				n.Close()
				n.bank.afterCharge = nil
				n.start()
				n.stands("free, balance 0", "charge 1900 USD")
				finish(n)
				n.stands("pro, balance 0, paid 1900", "charge 1900 USD, again")
				n.changes(keyed, buy("pro"), billing.Applied)
				n.stands("pro, balance 0, paid 1900", "charge 1900 USD, again")
			})
		})
	}
}

func TestAChargeIsSeenThroughWhenItsCallerLeaves(t *testing.T) {
	onBoth(t, func(t *testing.T, n *node) {
		ctx, leave := context.WithCancel(t.Context())
		defer leave()
		n.bank.afterCharge = func(pay.Order) error {
			leave()
			return nil
		}
		n.must(n.Change(ctx, admin, "acme", buy("pro")))
		n.stands("pro, balance 0, paid 1900", "charge 1900 USD")
	})
}

func TestAnAmountBelowTheMinimumIsCarriedToTheRenewal(t *testing.T) {
	onBoth(t, func(t *testing.T, n *node) {
		n.changes(admin, buy("basic"), billing.Applied)
		n.on("2027-04-30T00:00:00Z")
		n.changes(admin, buy("pro"), billing.Applied)
		n.stands("pro, balance -30, paid 30, paid 1000", "charge 1000 USD")
		n.on("2027-05-01T00:00:00Z")
		n.must(nil, n.Sweep(t.Context()))
		n.stands("pro, balance 0, paid 1900, paid 30, paid 1000", "charge 1000 USD, charge 1930 USD")
	})
}

func TestLateMoneyThatCannotBeRefundedGoesToTheBalance(t *testing.T) {
	onBoth(t, func(t *testing.T, n *node) {
		link := buy("pro")
		link.Payment = billing.PayByLink
		payment := n.changes(admin, link, billing.AwaitingPayment).Payment
		pays := func(want billing.PaymentStatus) {
			t.Helper()
			if p, err := n.SettleSandbox(t.Context(), admin, payment, billing.Paid); err != nil || p.Status != want {
				t.Errorf("the payment is %s (%v), want %s", p.Status, err, want)
			}
		}
		n.on("2027-04-02T00:00:00Z")
		n.bank.refundErr = errors.New("timeout")
		pays(billing.PaymentIsRefunding)
		n.stands("free, balance 0", "refund 1900 USD")

		n.on("2027-04-02T00:01:00Z")
		n.bank.refundErr, n.bank.refusesRefunds = nil, true
		n.must(nil, n.Sweep(t.Context()))
		pays(billing.PaymentIsCredited)
		pays(billing.PaymentIsCredited)
		n.changes(admin, buy("basic"), billing.Applied)
		n.stands("basic, balance 900, paid 1000", "refund 1900 USD, again")
	})
}

func TestYenReachTheProviderAsTheyAre(t *testing.T) {
	onBoth(t, func(_ *testing.T, n *node) {
		n.changes(admin, ChangeRequest{Ask: billing.Ask{Price: "yen", Coupon: "YEN275"}}, billing.Applied)
		n.stands("yen, balance 0, paid 725", "charge 725 JPY")
	})
}

func TestTwoCallsThatStayUnansweredAreEachAskedOnce(t *testing.T) {
	onBoth(t, func(t *testing.T, n *node) {
		var payments []string
		for _, price := range []string{"basic", "pro"} {
			link := buy(price)
			link.Payment = billing.PayByLink
			payments = append(payments, n.changes(admin, link, billing.AwaitingPayment).Payment)
		}
		n.on("2027-04-02T00:00:00Z")
		n.bank.refundErr = errors.New("timeout")
		for _, payment := range payments {
			n.must(n.SettleSandbox(t.Context(), admin, payment, billing.Paid))
		}
		n.on("2027-04-02T00:01:00Z")
		n.must(nil, n.Sweep(t.Context()))
		n.stands("free, balance 0", "refund 1000 USD, refund 1900 USD, refund 1000 USD, refund 1900 USD")
	})
}
