// Package paper words an invoice or a credit note, once for its page, its PDF
// and its mail, and draws the PDF. It adds nothing up: every figure is billing's.
package paper

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/money"
)

// Source is an invoice with all else that its sheets need.
type Source struct {
	billing.Invoice
	Brand      catalog.Brand
	Sandbox    bool
	Erased     bool      // its account is
	Provider   string    // the title of the one that was paid, if any was
	PayBy      time.Time // while it is open
	Processing bool      // a slow payment for it is under way
	URL        string    // of its page
}

// Sheet is an invoice or a credit note in words.
type Sheet struct {
	Kind, Number string // the number is "" on a credit note that is not issued
	Status       Status
	Summary      string // how it stands, in a sentence
	Facts        []Fact
	Parties      []Party
	Lines, Sums  []Row
	TaxNote      string
	CreditNotes  []CreditNote
	Footer       string

	Brand   catalog.Brand
	Sandbox bool
	Date    time.Time
	URL     string
	PayURL  string // set by whoever knows that the reader may pay
}

// Status is a word for how a sheet stands.
type Status string

// The statuses of a sheet.
const (
	Open     Status = "Open"
	Paid     Status = "Paid"
	Booked   Status = "On statement"
	Credited Status = "Credited"
	Refunded Status = "Refunded"
	Pending  Status = "Pending"
	Issued   Status = "Issued"
	Void     Status = "Void"
)

// Fact is a value with its label.
type Fact struct{ Label, Value string }

// Party is the seller or the buyer.
type Party struct {
	Role, Name string
	Details    []string // a line each
}

// Row is one amount.
type Row struct {
	Label, Detail, Amount string
	Strong                bool
}

// CreditNote is one as its invoice lists it.
type CreditNote struct {
	ID string
	Row
}

// Title is what the sheet is called, such as "Invoice K3J9-0001".
func (s Sheet) Title() string { return strings.TrimSpace(s.Kind + " " + s.Number) }

// Filename names the sheet's PDF, in ASCII and with no spaces.
func (s Sheet) Filename() string { return strings.ReplaceAll(s.Title(), " ", "-") + ".pdf" }

// Date writes a day in UTC, such as "1 May 2027".
func Date(t time.Time) string { return t.UTC().Format("2 January 2006") }

func (src Source) sheet(kind, number string, date time.Time) Sheet {
	s := Sheet{Kind: kind, Number: number, Date: date, Footer: src.Seller.Footer, Brand: src.Brand, Sandbox: src.Sandbox, URL: src.URL, TaxNote: src.TaxNote}
	s.Parties = append(party("From", src.Seller.Party), party("Billed to", src.Buyer)...)
	if src.Erased && src.Buyer == (catalog.Party{}) {
		s.Parties = append(s.Parties, Party{Role: "Billed to", Details: []string{"The buyer’s details have been erased."}})
	}
	if src.TaxExempt {
		s.TaxNote = strings.TrimSpace("Exempt from tax. " + src.TaxNote)
	}
	return s
}

// party is nothing for one of whom nothing is known.
func party(role string, p catalog.Party) []Party {
	if p == (catalog.Party{}) {
		return nil
	}
	out := Party{Role: role, Name: p.Name}
	for line := range strings.Lines(p.Address + "\n" + p.Email) {
		if line = strings.TrimSpace(line); line != "" {
			out.Details = append(out.Details, line)
		}
	}
	if p.TaxID != "" {
		out.Details = append(out.Details, "Tax ID: "+p.TaxID)
	}
	return []Party{out}
}

func (src Source) row(label string, amount money.Amount) Row {
	return Row{Label: label, Amount: src.Currency.Format(amount)}
}

// totals leaves out a subtotal that would only repeat the total.
func (src Source) totals(subtotal money.Amount, taxes []billing.TaxLine, label string, total money.Amount) (rows []Row) {
	if len(taxes) > 0 {
		rows = append(rows, src.row("Subtotal", subtotal))
	}
	for _, t := range taxes {
		rows = append(rows, src.row(fmt.Sprintf("%s %s%% on %s", t.Name, t.Percent, src.Currency.Format(t.Base)), t.Amount))
	}
	return append(rows, src.row(label, total).strong())
}

func (r Row) strong() Row {
	r.Strong = true
	return r
}

// Sheet words the invoice itself.
func (src Source) Sheet() Sheet {
	s := src.sheet("Invoice", src.Number, src.CreatedAt)
	s.Status, s.Summary = src.standing()
	s.Facts = src.facts()
	for _, line := range src.Lines {
		row := src.row(line.Description, line.Amount)
		if line.Discount != 0 {
			row.Detail = "After a discount of " + src.Currency.Format(line.Discount)
		}
		s.Lines = append(s.Lines, row)
	}
	s.Sums = append(src.totals(src.Subtotal, src.Taxes, "Total", src.Total), src.settlement()...)
	for _, note := range src.CreditNotes {
		switch note.Status {
		case billing.NoteIsIssued:
			s.CreditNotes = append(s.CreditNotes, CreditNote{note.ID, Row{Label: "Credit note " + note.Number, Detail: Date(*note.IssuedAt), Amount: src.Currency.Format(-note.Total)}})
		case billing.NoteIsPending:
			s.CreditNotes = append(s.CreditNotes, CreditNote{note.ID, Row{Label: "Refund under way", Detail: Date(note.CreatedAt), Amount: src.Currency.Format(-note.Total)}})
		}
	}
	return s
}

func (src Source) facts() []Fact {
	facts := []Fact{{"Date of issue", Date(src.CreatedAt)}}
	if src.Status == billing.InvoiceIsOpen {
		facts = append(facts, Fact{"Pay by", Date(src.PayBy)})
	}
	switch {
	case src.Reason == billing.ForCredits: // they are not for a time
	case src.PeriodEnd == nil:
		facts = append(facts, Fact{"Period", "From " + Date(src.PeriodStart) + ", for life"})
	default:
		facts = append(facts, Fact{"Period", Date(src.PeriodStart) + " to " + Date(*src.PeriodEnd)})
	}
	return append(facts, Fact{"Currency", string(src.Currency)})
}

// onStatement reports whether the amount is settled with a partner's statement, not by itself.
func (src Source) onStatement() bool {
	return src.Payer == billing.PartnerPays && src.Payment == "" && src.Total != 0
}

// settlement leads from the total to what changes hands.
func (src Source) settlement() (rows []Row) {
	if src.Total <= 0 || src.Status == billing.InvoiceIsVoid || src.onStatement() {
		return nil
	}
	if src.BalanceApplied > 0 {
		rows = append(rows, src.row("Paid from the balance", -src.BalanceApplied))
	} else if src.BalanceApplied < 0 {
		rows = append(rows, src.row("Carried from earlier invoices", -src.BalanceApplied))
	}
	if src.Carried != 0 {
		rows = append(rows, src.row("Carried to the next invoice", -src.Carried))
	}
	label := "Amount paid"
	if src.Status == billing.InvoiceIsOpen || src.AmountDue == 0 {
		label = "Amount due"
	}
	return append(rows, src.row(label, src.AmountDue).strong())
}

func (src Source) standing() (Status, string) {
	due := src.Currency.Format(src.AmountDue)
	switch {
	case src.Status == billing.InvoiceIsVoid:
		return Void, "This invoice is void, and nothing is owed on it."
	case src.Status == billing.InvoiceIsOpen && src.Processing:
		return Open, "A payment of " + due + " is under way."
	case src.Status == billing.InvoiceIsOpen:
		return Open, due + " is due by " + Date(src.PayBy) + "."
	case src.onStatement() && src.Total < 0:
		return Credited, src.Currency.Format(-src.Total) + " was credited to the partner’s statement."
	case src.onStatement():
		return Booked, due + " was booked to the partner’s statement."
	case src.Total < 0:
		return Credited, src.Currency.Format(-src.Total) + " was added to the balance, for later invoices."
	}
	status, summary := Paid, src.howPaid()
	if refunded := src.Refunded(); refunded > 0 {
		if summary += " " + src.Currency.Format(refunded) + " has been refunded."; refunded >= src.Total {
			status = Refunded
		}
	}
	if src.Lost > 0 {
		summary += " " + src.Currency.Format(src.Lost) + " was taken back in a dispute."
	}
	return status, summary
}

func (src Source) howPaid() string {
	paid := src.Currency.Format(src.AmountDue) + " was paid on " + Date(*cmp.Or(src.PaidAt, &src.CreatedAt))
	switch {
	case src.AmountDue == 0 && src.Carried != 0:
		return "Nothing is due now: " + src.Currency.Format(src.Carried) + " is carried to the next invoice."
	case src.AmountDue == 0 && src.BalanceApplied > 0:
		return "Paid in full from the balance."
	case src.AmountDue == 0:
		return "There was nothing to pay."
	case src.Payer == billing.ExternalPays:
		return src.Currency.Format(src.AmountDue) + " is settled directly with the seller."
	case src.PaidExternally && src.Reference != "":
		return paid + " directly to the seller, with the reference " + src.Reference + "."
	case src.PaidExternally:
		return paid + " directly to the seller."
	case src.Provider != "":
		return paid + " through " + src.Provider + "."
	}
	return paid + "."
}
