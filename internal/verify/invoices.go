package verify

import (
	"fmt"
	"slices"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
)

func (b *books) checkInvoices() {
	billedBy := map[string]string{}
	for _, c := range b.Changes {
		inv := b.invoices[c.Invoice]
		switch billedBy[c.Invoice] = c.ID; {
		case inv == nil && (c.Invoice != "" || c.Status == billing.Applied && len(c.Quote.Lines) > 0):
			b.wrong(Invoices, "%s was applied for %d, and its invoice %s is missing", c.ID, c.Quote.Total, c.Invoice)
		case inv != nil && (inv.Total != c.Quote.Total || !slices.Equal(inv.Lines, c.Quote.Lines)):
			b.wrong(Invoices, "%s for %d does not have the lines of the quote of %s, for %d", inv.ID, inv.Total, c.ID, c.Quote.Total)
		}
	}
	var unpaid billing.Invoice
	if s := b.Account.Subscription; s != nil && s.Unpaid != nil {
		unpaid = s.Unpaid.Invoice
		if inv := b.invoices[unpaid.ID]; inv == nil || inv.Status != billing.InvoiceIsOpen || inv.AmountDue != unpaid.AmountDue {
			b.wrong(Invoices, "it waits for %d on %s, which is no open invoice for as much", unpaid.AmountDue, unpaid.ID)
		}
	}
	for _, inv := range b.Invoices {
		if b.checkSums(inv); inv.Status == billing.InvoiceIsOpen && inv.ID != unpaid.ID {
			b.wrong(Invoices, "%s is open, and nothing is collecting it", inv.ID)
		}
		if (inv.Reason == billing.ForChange || inv.Reason == billing.ForCredits) && billedBy[inv.ID] == "" {
			b.wrong(Invoices, "%s bills a change that is missing", inv.ID)
		}
	}
}

func (b *books) checkSums(inv billing.Invoice) {
	agree := func(what string, says, is money.Amount) {
		if says != is {
			b.wrong(Invoices, "the %s of %s is %d, and should be %d", what, inv.ID, says, is)
		}
	}
	var subtotal, tax money.Amount
	for _, line := range inv.Lines {
		if subtotal += line.Amount; line.Amount != 0 && (line.Kind == billing.Credit) != (line.Amount < 0) {
			b.wrong(Invoices, "%s has a %s of %d", inv.ID, line.Kind, line.Amount)
		}
	}
	for _, line := range inv.Taxes {
		rate := min(max(line.Percent, 0), money.Whole)
		agree("tax line", line.Amount, line.Base.Share(int64(rate), int64(money.Whole)))
		tax += line.Amount
	}
	agree("subtotal", inv.Subtotal, subtotal)
	agree("tax", inv.Tax, tax)
	agree("total", inv.Total, inv.Subtotal+inv.Tax)
	agree("amount due", inv.AmountDue, max(inv.Total, 0)-inv.BalanceApplied-inv.Carried)
	if inv.AmountDue < 0 {
		b.wrong(Invoices, "the amount due of %s is %d, which is below zero", inv.ID, inv.AmountDue)
	}
}

// checkNumbers wants the invoices numbered from 1 in the order of their issue, and the credit notes from 1 in any.
func (b *books) checkNumbers() {
	var invoices, notes []string
	for _, inv := range b.Invoices {
		invoices = append(invoices, inv.Number)
		for _, note := range inv.CreditNotes {
			if note.Number != "" || note.Status == billing.NoteIsIssued {
				notes = append(notes, note.Number)
			}
		}
	}
	slices.SortFunc(notes, func(x, y string) int {
		if len(x) != len(y) {
			return len(x) - len(y)
		}
		return slices.Compare([]byte(x), []byte(y))
	})
	b.checkRun("invoice", b.Account.Tag+"-", invoices, b.Account.InvoiceCount)
	b.checkRun("credit note", b.Account.Tag+"-CN-", notes, b.Account.CreditNoteCount)
}

func (b *books) checkRun(noun, prefix string, numbers []string, count int64) {
	for i, number := range numbers {
		if want := fmt.Sprintf("%s%04d", prefix, i+1); number != want {
			b.wrong(Numbers, "%s %q stands where %s should", noun, number, want)
			break
		}
	}
	if int64(len(numbers)) != count {
		b.wrong(Numbers, "it has given out %d %s numbers, and %d are stored", count, noun, len(numbers))
	}
}
