package engine

import (
	"testing"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/store"
)

func TestErasingAnAccountTakesItsMethodOffItsPayments(t *testing.T) {
	onBoth(t, func(t *testing.T, n *node) {
		ctx := t.Context()
		n.must(administer(ctx, n.Engine, admin, "acme", editing("", nil, func(w *writing) error {
			w.SaveMethod(billing.Method{Provider: billing.SandboxProvider, Token: string(billing.Paid), Customer: "cus_1"})
			return nil
		})))
		change := n.changes(admin, buy("basic"), billing.Applied)
		kept, err := n.Erase(ctx, admin, "acme")
		n.must(kept, err)
		payments, err := n.store.Payments(ctx, kept, store.Range{Limit: 10})
		n.must(payments, err)
		if a := payments.Items[0].Attempts[0]; a.Token != "" || a.Customer != "" || a.ByLink || a.Kept() != 1000 {
			t.Errorf("the attempt is kept as %+v", a)
		}
		n.must(n.Refund(ctx, admin, kept, change.Invoice, billing.RefundRequest{}))
		if asked := n.bank.statement(); asked != "charge 1000 USD, refund 1000 USD" {
			t.Errorf("the bank was asked to %s", asked)
		}
	})
}
