package paper

import (
	"strings"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/billing"
)

func sums(s Sheet) string {
	var rows []string
	for _, row := range s.Sums {
		rows = append(rows, row.Label+" "+row.Amount)
	}
	return strings.Join(rows, "; ")
}

func TestASheetSaysHowItsInvoiceWasSettled(t *testing.T) {
	for _, c := range []struct {
		edit          func(*Source)
		status        Status
		summary, sums string
	}{
		{func(s *Source) { s.Provider = "Stripe" }, Paid, "$10.00 was paid on 1 May 2027 through Stripe.", "Total $10.00; Amount paid $10.00"},
		{func(s *Source) { s.Lost = 1000 }, Paid, "$10.00 was paid on 1 May 2027. $10.00 was taken back in a dispute.", "Total $10.00; Amount paid $10.00"},
		{func(s *Source) { s.BalanceApplied, s.AmountDue = 1000, 0 }, Paid, "Paid in full from the balance.", "Total $10.00; Paid from the balance -$10.00; Amount due $0.00"},
		{func(s *Source) { s.BalanceApplied, s.AmountDue = -30, 1030 }, Paid, "$10.30 was paid on 1 May 2027.", "Total $10.00; Carried from earlier invoices $0.30; Amount paid $10.30"},
		{func(s *Source) { s.Total, s.Carried, s.AmountDue = 30, 30, 0 }, Paid, "Nothing is due now: $0.30 is carried to the next invoice.", "Total $0.30; Carried to the next invoice -$0.30; Amount due $0.00"},
		{func(s *Source) { s.Total, s.AmountDue = 0, 0 }, Paid, "There was nothing to pay.", "Total $0.00"},
		{func(s *Source) { s.Payer = billing.ExternalPays }, Paid, "$10.00 is settled directly with the seller.", "Total $10.00; Amount paid $10.00"},
		{func(s *Source) { s.Payer = billing.PartnerPays }, Booked, "$10.00 was booked to the partner’s statement.", "Total $10.00"},
		{func(s *Source) { s.Payer, s.Total, s.AmountDue = billing.PartnerPays, -500, 0 }, Credited, "$5.00 was credited to the partner’s statement.", "Total -$5.00"},
		{func(s *Source) { s.Status, s.Processing = billing.InvoiceIsOpen, true }, Open, "A payment of $10.00 is under way.", "Total $10.00; Amount due $10.00"},
	} {
		src := Source{Invoice: billing.Invoice{Status: billing.InvoiceIsPaid, Payer: billing.CustomerPays, PaidAt: new(time.Date(2027, 5, 1, 0, 0, 0, 0, time.UTC)),
			Bill: billing.Bill{Currency: "USD", Total: 1000, AmountDue: 1000}}}
		c.edit(&src)
		if s := src.Sheet(); s.Status != c.status || s.Summary != c.summary || sums(s) != c.sums {
			t.Errorf("got %s, %q, %q\nwant %s, %q, %q", s.Status, s.Summary, sums(s), c.status, c.summary, c.sums)
		}
	}
}

func TestACreditNoteShowsEachOfTheInvoicesRates(t *testing.T) {
	src := Source{Invoice: billing.Invoice{Bill: billing.Bill{Currency: "USD", Subtotal: 1995, Tax: 439, Total: 2434,
		Taxes: []billing.TaxLine{{Name: "VAT", Percent: 7000, Base: -500, Amount: -35}, {Name: "VAT", Percent: 19000, Base: 2495, Amount: 474}}}}}
	note := billing.CreditNote{Status: billing.NoteIsPending, Subtotal: 997, Tax: 220, Total: 1217}
	const want = "Subtotal $9.97; VAT 7% on -$2.50 -$0.18; VAT 19% on $12.48 $2.38; Total credited $12.17"
	if s := src.NoteSheet(note, ""); sums(s) != want || s.Status != Pending || s.Filename() != "Credit-note.pdf" {
		t.Errorf("got %s, %s, %s", sums(s), s.Status, s.Filename())
	}
}

func TestACreditNoteThatTurnsVoidKeepsItsDateOfIssue(t *testing.T) {
	note := billing.CreditNote{Status: billing.NoteIsVoid, CreatedAt: time.Date(2027, 5, 1, 0, 0, 0, 0, time.UTC)}
	src := Source{Invoice: billing.Invoice{Bill: billing.Bill{Currency: "USD"}}}
	if got := src.NoteSheet(note, "").Facts[0]; got != (Fact{"Asked for on", "1 May 2027"}) {
		t.Errorf("never issued: %v", got)
	}
	note.IssuedAt = new(note.CreatedAt.AddDate(0, 0, 3))
	if got := src.NoteSheet(note, "").Facts[0]; got != (Fact{"Date of issue", "4 May 2027"}) {
		t.Errorf("issued first: %v", got)
	}
}
