package engine

import (
	"context"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/pay"
)

func TestANoticeIsTakenBeforeTheAnswerToItsCall(t *testing.T) {
	onBoth(t, func(t *testing.T, n *node) {
		n.bank.afterCharge = func(order pay.Order) error {
			settled := make(chan error, 1)
			go func() {
				ctx := context.WithoutCancel(t.Context())
				payment, err := n.paymentOf(ctx, order.ID)
				if err == nil {
					_, err = n.SettleSandbox(ctx, admin, payment.ID, billing.Paid)
				}
				settled <- err
			}()
			select {
			case err := <-settled:
				if err != nil {
					t.Error(err)
				}
			case <-time.After(callPatience):
				t.Error("the notice waits for the answer, which waits for the notice")
			}
			return nil
		}
		n.changes(admin, buy("pro"), billing.Applied)
		n.stands("pro, balance 0, paid 1900", "charge 1900 USD")
		n.on("2027-05-01T00:00:00Z")
		n.must(nil, n.Sweep(t.Context()))
		n.stands("pro, balance 0, paid 1900, paid 1900", "charge 1900 USD, charge 1900 USD")
	})
}
