package billing_test

import (
	"testing"

	. "github.com/regrade/regrade/internal/billing"
)

func TestAnErasedAccountsAttemptKeepsOnlyWhatItsProviderStillNeeds(t *testing.T) {
	for want, attempts := range map[[2]string][]Attempt{
		{"pm_1", "cus_1"}: {{Outcome: Untried}, {Outcome: Pending, Reference: "pi_1"}},
		{"", "cus_1"}:     {{Outcome: Abandoned, Charged: true}},
		{"", ""}: {{Outcome: Paid, Reference: "pi_1"}, {Outcome: Declined, Charged: true},
			{Outcome: Abandoned, Charged: true, Reference: "pi_1"}, {Outcome: Abandoned, Charged: true, ByLink: true}},
	} {
		for _, a := range attempts {
			a.Provider, a.Amount, a.Token, a.Customer = "test", 1000, "pm_1", "cus_1"
			p := Payment{Attempts: []Attempt{a}}
			p.Forget()
			if got := [2]string{p.Attempts[0].Token, p.Attempts[0].Customer}; got != want {
				t.Errorf("%+v keeps %q, want %q", a, got, want)
			}
		}
	}
}

func TestAVisitThatOutlivesItsAccountIsRefundedAndThenForgetsThePayer(t *testing.T) {
	acme := newStory(t).does(func(b *Book) error {
		b.SaveMethod(Method{Provider: "test", Token: string(Paid), Customer: "cus_1"})
		return nil
	})
	payment := acme.buys("pro", byLink).change().Payment
	visit := acme.visits(payment, "test")
	acme.does(func(b *Book) error { return b.Erase(ByAdmin) })
	expect(acme, "the payer of the open visit", acme.payments[payment].Attempts[0].Customer, "cus_1")
	acme.reports(payment, visit.ID, visit.Reports(Paid)).called(-20000)
	late := acme.payments[payment]
	expect(acme, "the payment", []any{late.Status, late.Attempts[0].Customer, late.Attempts[0].ByLink}, []any{PaymentIsRefunded, "", true})
}
