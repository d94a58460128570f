package exporter

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/importer"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/table"
)

// InvoiceHeader names the columns of Invoice.
var InvoiceHeader = []string{"type", "number", "id", "account", "status", "issued_at", "paid_at", "period_start", "period_end", "reason", "description",
	"currency", "subtotal", "tax", "total", "tax_rates", "tax_exempt", "balance_applied", "amount_due", "amount_lost", "payer",
	"buyer_name", "buyer_email", "buyer_address", "buyer_tax_id", "corrects", "refunded_to"}

// Invoice writes a row for an invoice, and one with negative amounts for each
// credit note that has been issued. In JSON Lines it is one object, with its lines and notes inside.
func (w *Writer) Invoice(account string, inv billing.Invoice) error {
	if w.csv == nil {
		return json.NewEncoder(w.out).Encode(struct {
			Account string `json:"account"`
			billing.Invoice
		}{account, inv})
	}
	in := func(amount money.Amount) importer.Money {
		return importer.Money{Currency: inv.Currency, Amount: amount}
	}
	var lines, taxes []string
	for _, line := range inv.Lines {
		lines = append(lines, line.Description)
	}
	for _, tax := range inv.Taxes {
		taxes = append(taxes, fmt.Sprintf("%s %s%%", tax.Name, tax.Percent))
	}
	rates, buyer := strings.Join(taxes, "; "), inv.Buyer
	err := w.row("invoice", inv.Number, inv.ID, account, inv.Status, inv.CreatedAt, inv.PaidAt, inv.PeriodStart, inv.PeriodEnd, inv.Reason, strings.Join(lines, "; "),
		inv.Currency, in(inv.Subtotal), in(inv.Tax), in(inv.Total), rates, inv.TaxExempt, in(inv.BalanceApplied), in(inv.AmountDue), in(inv.Lost), inv.Payer,
		buyer.Name, buyer.Email, buyer.Address, buyer.TaxID, nil, nil)
	for _, note := range inv.CreditNotes {
		if note.Status == billing.NoteIsIssued && err == nil {
			err = w.row("credit_note", note.Number, note.ID, account, note.Status, note.IssuedAt, nil, inv.PeriodStart, inv.PeriodEnd, "refund", note.Reason,
				inv.Currency, in(-note.Subtotal), in(-note.Tax), in(-note.Total), rates, inv.TaxExempt, nil, nil, nil, inv.Payer,
				buyer.Name, buyer.Email, buyer.Address, buyer.TaxID, inv.Number, note.To)
		}
	}
	return err
}

// EntryHeader names the columns of Entry.
var EntryHeader = []string{"id", "account", "created_at", "kind", "amount", "available", "unlimited", "reason", "source", "expires_at"}

// Entry writes a line of the credit ledger.
func (w *Writer) Entry(account string, e billing.Entry) error {
	return w.row(e.ID, account, e.CreatedAt, e.Kind, e.Amount, e.Available, e.Unlimited, e.Reason, e.Source, e.ExpiresAt)
}

// Statement writes a whole CSV file of a statement's lines.
func Statement(to io.Writer, s billing.Statement) error {
	w := New(to, table.CSV, []string{"invoice", "number", "created_at", "account", "external_id", "description", "currency", "amount", "status", "settlement"})
	for _, l := range s.Lines {
		amount := importer.Money{Currency: l.Currency, Amount: l.Amount}
		if err := w.row(l.Invoice, l.Number, l.CreatedAt, l.Account, l.ExternalID, l.Description, l.Currency, amount, l.Status, l.Settlement); err != nil {
			return err
		}
	}
	return w.Flush()
}
