package verify

import (
	"testing"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/store"
)

func TestARefundThatTheProviderHasNotTakenUpMayNoLongerFit(t *testing.T) {
	for reference, want := range map[string]string{"": "", "re_2": "att_1 brought in 1000, and 1200 is refunded of it"} {
		var found string
		b := &books{History: &store.History{}, audit: &audit{found: func(m Mismatch) { found += m.Detail }}}
		b.checkPayment(&billing.Payment{Attempts: []billing.Attempt{{ID: "att_1", Outcome: billing.Paid, Amount: 1000, Surplus: billing.Duplicated, Refunds: []billing.Refund{
			{Amount: 600, Status: billing.RefundIsPending, Reference: reference},
			{Amount: 600, Status: billing.RefundIsSucceeded, Reference: "re_1"},
		}}}})
		if found != want {
			t.Errorf("with the reference %q it found %q, want %q", reference, found, want)
		}
	}
}
