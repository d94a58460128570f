package engine

import (
	"context"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/billing"
)

func TestANoticeIsTakenBeforeTheAnswerToItsCall(t *testing.T) {
	onBoth(t, func(t *testing.T, n *node) {
		n.bank.afterCharge = func(call billing.Call) error {
			settled := make(chan error, 1)
			go func() {
				_, err := n.SettleSandbox(context.WithoutCancel(t.Context()), admin, call.Payment, billing.Paid)
				settled <- err
			}()
			select {
			case err := <-settled:
				if err != nil {
					t.Error(err)
				}
			case <-time.After(callTimeout):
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
