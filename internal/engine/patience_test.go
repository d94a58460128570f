package engine

import (
	"testing"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/pay"
	"github.com/regrade/regrade/internal/store"
)

func TestChecksAreAnsweredWhileARenewalsChargeHangs(t *testing.T) {
	onBoth(t, func(t *testing.T, n *node) {
		n.changes(admin, buy("pro"), billing.Applied)
		answer := make(chan struct{})
		n.bank.afterCharge = func(pay.Order) error {
			<-answer
			return nil
		}
		n.on("2027-05-01T00:00:00Z")
		for range 3 {
			if got, err := n.Check(t.Context(), admin, "acme", billing.Need{Feature: "sso"}); err != nil || !got.Allowed {
				t.Errorf("the check gave %+v, %v", got, err)
			}
		}
		close(answer)
		n.must(nil, n.Sweep(t.Context()))
		if invoices, err := n.Invoices(t.Context(), admin, "acme", store.Range{Limit: 10}); err != nil || len(invoices.Items) != 2 || invoices.Items[0].Status != billing.InvoiceIsPaid {
			t.Errorf("the invoices are %+v, %v", invoices.Items, err)
		}
	})
}

func TestOnlyACallThatMayHaveBeenMadeIsARepeat(t *testing.T) {
	onBoth(t, func(t *testing.T, n *node) {
		var repeats []bool
		n.bank.afterCharge = func(order pay.Order) error {
			if repeats = append(repeats, order.Repeat); len(repeats) == 1 {
				panic("a fault in the adapter")
			}
			return nil
		}
		n.changes(admin, buy("pro"), billing.AwaitingPayment)
		n.on("2027-04-01T00:01:00Z")
		n.must(nil, n.Sweep(t.Context()))
		if n.stands("pro, balance 0, paid 1900", "charge 1900 USD, again"); repeats[0] || !repeats[1] {
			t.Errorf("the calls were repeats: %v", repeats)
		}
	})
}
