package billing

import (
	"fmt"
	"unicode/utf8"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
)

// unpaid is the renewal that an invoice, given as it was stored, is still open for.
func (b *Book) unpaid(stored Invoice) (*Unpaid, error) {
	if s := b.Subscription; s != nil && s.Unpaid != nil && s.Unpaid.Invoice.ID == stored.ID {
		return s.Unpaid, nil
	}
	message := fmt.Sprintf("The invoice is %s, not open.", b.invoice(stored.ID, &stored).Status)
	if stored.Status == InvoiceIsPaid {
		message += " To take it back, refund it."
	}
	return nil, refuse(Blocker{Code: InvoiceNotOpen, Message: message})
}

// MarkPaid records that an open invoice was paid outside Regrade, and ends its link.
func (b *Book) MarkPaid(stored Invoice, reference string) (Invoice, error) {
	if utf8.RuneCountInString(reference) > catalog.MaxID {
		return Invoice{}, fault.BadField("reference", "must be at most %d characters", catalog.MaxID)
	}
	u, err := b.unpaid(stored)
	if err != nil {
		return Invoice{}, err
	}
	if b.paying() {
		return Invoice{}, refuse(paymentUnderWay)
	}
	b.endPayment(&u.Payment, PaymentIsVoid)
	u.Invoice.PaidExternally, u.Invoice.Reference = true, reference
	b.renewalPaid()
	return u.Invoice, nil
}

// VoidInvoice gives up on an open invoice. The subscription ends as if its
// grace had, unless keepPlan makes a gift of the period, which then earns no credit.
func (b *Book) VoidInvoice(stored Invoice, keepPlan bool) (Invoice, error) {
	u, err := b.unpaid(stored)
	if err != nil {
		return Invoice{}, err
	}
	if !keepPlan {
		b.lapse()
		return u.Invoice, nil
	}
	s := b.Subscription
	b.endPayment(&u.Payment, PaymentIsVoid)
	b.voidInvoice(&u.Invoice)
	s.Deductions = append(s.Deductions, Deduction{u.Invoice.ID, s.Value, s.Period})
	b.reinstate()
	return u.Invoice, nil
}
