package paper

import (
	"cmp"

	"github.com/regrade/regrade/internal/billing"
)

// NoteSheet words one of the invoice's credit notes, whose page is at url.
func (src Source) NoteSheet(note billing.CreditNote, url string) Sheet {
	s := src.sheet("Credit note", note.Number, *cmp.Or(note.IssuedAt, &note.CreatedAt))
	s.URL = url
	total, dated := src.Currency.Format(note.Total), "Asked for on"
	if note.IssuedAt != nil { // which a void one has too, if its refund failed afterwards
		dated = "Date of issue"
	}
	switch note.Status {
	case billing.NoteIsPending:
		s.Status, s.Summary = Pending, "A refund of "+total+" is under way. This credit note is issued, with its number, once that is done."
	case billing.NoteIsVoid:
		s.Status, s.Summary = Void, "The refund of "+total+" could not be made, so this credit note is void."
	default:
		s.Status, s.Summary = Issued, total+src.whereTo(note)
	}
	s.Facts = []Fact{{dated, Date(s.Date)}, {"Corrects invoice", src.Number}, {"Invoice date", Date(src.CreatedAt)}, {"Currency", string(src.Currency)}}

	line := src.row("Refund of invoice "+src.Number, note.Subtotal)
	if note.Total < src.Total {
		line.Label = "Partial refund of invoice " + src.Number
	}
	line.Detail = note.Reason
	s.Lines, s.Sums = []Row{line}, src.totals(note.Subtotal, src.TaxesOf(note), "Total credited", note.Total)
	return s
}

func (src Source) whereTo(note billing.CreditNote) string {
	switch {
	case note.To == billing.ToBalance:
		return " was added to the balance, for later invoices."
	case note.To == billing.ToExternal:
		return " was refunded directly by the seller."
	case src.Provider != "":
		return " was refunded through " + src.Provider + ", to the method that paid the invoice."
	}
	return " was refunded to the method that paid the invoice."
}
