package billing_test

import (
	"fmt"

	. "github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
)

// visits sends a link's payer to a provider.
func (s *story) visits(payment, provider string) (visit Attempt) {
	s.t.Helper()
	s.does(func(b *Book) (err error) {
		stored, _ := s.records(payment)
		visit, err = b.Visit(stored, provider)
		return err
	})
	return visit
}

// reports plays a fresh read of an attempt.
func (s *story) reports(payment, attempt string, report Report) *story {
	s.t.Helper()
	return s.does(func(b *Book) error {
		stored, invoice := s.records(payment)
		b.Settle(stored, invoice, attempt, report)
		return nil
	})
}

// hears plays what the provider says has become of the money for the nth invoice.
func (s *story) hears(n int, edit func(*Report)) *story {
	s.t.Helper()
	payment, _ := s.records(s.invoices[n].Payment)
	report := payment.PaidBy().Reports(Paid)
	edit(&report)
	return s.reports(payment.ID, report.Attempt, report)
}

func refundMade(reference string, amount money.Amount, status RefundStatus) func(*Report) {
	return func(r *Report) { r.Refunds = []Refund{{Reference: reference, Amount: amount, Status: status}} }
}

func dispute(amount money.Amount, status DisputeStatus) func(*Report) {
	return func(r *Report) { r.Disputes = []Dispute{{Reference: "dp_1", Amount: amount, Status: status}} }
}

// refund asks for an amount of the nth invoice, or with 0 for all that is left.
func (s *story) refund(n int, amount money.Amount, to Destination) func(*Book) error {
	return func(b *Book) error {
		inv, request := reread(s, s.invoices[n]), RefundRequest{To: to}
		if amount != 0 {
			request.Amount = &amount
		}
		var payment *Payment
		if inv.Payment != "" {
			payment = new(reread(s, s.payments[inv.Payment]))
		}
		_, err := b.Refund(inv, payment, request)
		return err
	}
}

func (s *story) refundsOf(n int, amount money.Amount) *story {
	s.t.Helper()
	return s.does(s.refund(n, amount, ""))
}

// noted checks the credit notes of the nth invoice, each as "number status subtotal+tax to".
func (s *story) noted(n int, want ...string) *story {
	s.t.Helper()
	var got []string
	for _, note := range s.invoices[n].CreditNotes {
		got = append(got, fmt.Sprintf("%s %s %d+%d %s", note.Number[min(len(note.Number), TagLength+1):], note.Status, note.Subtotal, note.Tax, note.To))
	}
	return expect(s, "the credit notes", got, want)
}

func (s *story) raised(kind EventType, want int) *story {
	s.t.Helper()
	return expect(s, "the events of type "+string(kind), len(s.eventTimes(kind)), want)
}

// kept is what the providers hold in a currency.
func (s *story) kept(currency money.Currency) (sum money.Amount) {
	for _, p := range s.payments {
		for _, a := range p.Attempts {
			if a.Currency == currency {
				sum += a.Kept()
			}
		}
	}
	return sum
}

func (s *story) keeps(want money.Amount) *story {
	s.t.Helper()
	return expect(s, "what the providers hold", s.kept("USD"), want)
}
