package billing

import (
	"fmt"
	"slices"
	"time"

	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/money"
)

// LineKind says which way a line's money goes.
type LineKind string

// A credit line's amount is never positive, and a charge line's never negative.
const (
	Credit LineKind = "credit"
	Charge LineKind = "charge"
)

// Line is one amount on a quote or an invoice.
type Line struct {
	Kind        LineKind     `json:"kind" enum:"credit,charge"`
	Description string       `json:"description"`
	Amount      money.Amount `json:"amount" doc:"Net of the discount"`
	Discount    money.Amount `json:"discount,omitempty"`
}

// Bill is the lines and sums that a quote and its invoice share.
type Bill struct {
	Currency       money.Currency `json:"currency"`
	Lines          []Line         `json:"lines"`
	Subtotal       money.Amount   `json:"subtotal"`
	Tax            money.Amount   `json:"tax"`
	Taxes          []TaxLine      `json:"taxes,omitempty" doc:"What tax is made of: two lines only when a credit was paid at another rate"`
	Total          money.Amount   `json:"total"`
	BalanceApplied money.Amount   `json:"balance_applied" doc:"Taken from the balance; negative when an amount carried earlier is added"`
	Carried        money.Amount   `json:"carried,omitempty" doc:"Too small, or too fine a fraction, for the provider to collect, so left for the next invoice"`
	AmountDue      money.Amount   `json:"amount_due"`
}

// InvoiceStatus is how an invoice stands.
type InvoiceStatus string

// The statuses of an invoice.
const (
	InvoiceIsOpen InvoiceStatus = "open"
	InvoiceIsPaid InvoiceStatus = "paid"
	InvoiceIsVoid InvoiceStatus = "void"
)

// InvoiceReason is what an invoice was issued for.
type InvoiceReason string

// The reasons for an invoice.
const (
	ForChange       InvoiceReason = "change"
	ForCredits      InvoiceReason = "credits"
	ForRenewal      InvoiceReason = "renewal"
	ForCancellation InvoiceReason = "cancellation"
)

// Invoice is a bill that was issued. Its lines and sums never change.
type Invoice struct {
	ID     string        `json:"id"`
	Number string        `json:"number"`
	Status InvoiceStatus `json:"status" enum:"open,paid,void"`
	Reason InvoiceReason `json:"reason" enum:"change,credits,renewal,cancellation"`
	Payer  Payer         `json:"payer" enum:"customer,external,partner"`
	Bill
	PeriodStart time.Time  `json:"period_start"`
	PeriodEnd   *time.Time `json:"period_end" doc:"Null for life"`
	CreatedAt   time.Time  `json:"created_at"`
	PaidAt      *time.Time `json:"paid_at"`
	Payment     string     `json:"payment_id,omitempty" doc:"The payment that collects it, if a provider does"`

	Seller    catalog.Seller `json:"seller,omitzero"`
	Buyer     catalog.Party  `json:"buyer,omitzero" doc:"The partner, if it pays"`
	TaxExempt bool           `json:"tax_exempt,omitempty"`
	TaxNote   string         `json:"tax_note,omitempty"`
	Credits   int64          `json:"credits,omitempty" doc:"The extra credits that it bought"`

	PaidExternally bool         `json:"paid_externally,omitempty" doc:"An admin marked it paid"`
	Reference      string       `json:"reference,omitempty" doc:"What that admin gave"`
	CreditNotes    []CreditNote `json:"credit_notes,omitempty"`
	Lost           money.Amount `json:"amount_lost,omitempty" doc:"In disputes"`
}

// BalanceEntry is one movement of an account's money balance.
type BalanceEntry struct {
	ID        string         `json:"id"`
	Currency  money.Currency `json:"currency"`
	Amount    money.Amount   `json:"amount"`
	Balance   money.Amount   `json:"balance"` // afterwards
	Source    string         `json:"source"`  // the invoice or payment that moved it
	CreatedAt time.Time      `json:"created_at"`
}

// bill adds up lines and sets them against the balance, which a partner never touches.
//
// A waiting change reserves what it counted on without moving it: its link
// ends with the period and any other change voids it, so nothing else is
// billed before it lands.
func (a *Account) bill(env Env, currency money.Currency, lines []Line, payer Payer) Bill {
	bill := Bill{Currency: currency, Lines: lines}
	for _, line := range lines {
		bill.Subtotal += line.Amount
	}
	var paid catalog.Tax
	if a.Subscription != nil {
		paid = a.Subscription.Tax
	}
	bill.Taxes = taxLines(lines, a.taxOf(env, payer).In(env.Catalog), paid)
	for _, tax := range bill.Taxes {
		bill.Tax += tax.Amount
	}
	if bill.Total = bill.Subtotal + bill.Tax; bill.Total <= 0 {
		return bill
	}
	if balance := a.spendable(currency); payer == CustomerPays || payer == ExternalPays && balance > 0 {
		bill.BalanceApplied = min(balance, bill.Total)
	}
	bill.AmountDue = bill.Total - bill.BalanceApplied
	if payer == CustomerPays {
		bill.Carried = env.uncollectable(bill)
		bill.AmountDue -= bill.Carried
	}
	return bill
}

// spendable is the balance with what an unpaid renewal took from it, since a change that bills voids that renewal.
func (a *Account) spendable(currency money.Currency) money.Amount {
	balance := a.Balances[currency]
	if s := a.Subscription; s != nil && s.Unpaid != nil && s.Unpaid.Invoice.Currency == currency {
		balance -= s.Unpaid.Invoice.balanceMove()
	}
	return balance
}

// balanceMove is what issuing the invoice adds to the balance.
func (inv *Invoice) balanceMove() money.Amount {
	if inv.Payer == PartnerPays {
		return 0
	}
	return -min(inv.Total, 0) - inv.BalanceApplied - inv.Carried
}

// collects reports whether a provider must bring in the amount due. A
// partner's goes on its statement when it has no payer or cannot be charged exactly.
func (b *Book) collects(payer Payer, bill Bill) bool {
	return payer == CustomerPays || payer == PartnerPays && b.env.Partner.Charged && b.env.uncollectable(bill) == 0
}

// invoiceChange issues the invoice of a change that has landed. A negative
// total goes back to whoever paid for the period that it comes from.
func (b *Book) invoiceChange(c *Change, old *Subscription) *Invoice {
	payer, period := c.Target.Payer, calendar.Period{Start: b.now, End: b.Subscription.Ends()}
	if c.Quote.Total < 0 {
		payer = old.Payer
	}
	if c.Effect == extends {
		period.Start = old.Ends()
	}
	if !period.End.IsZero() && period.End.Before(period.Start) {
		period.Start = c.Quote.EffectiveAt // a slow payment outlasted the period
	}
	inv := b.issue(ForChange, c.Quote.Bill, payer, period)
	if c.Pack != nil && c.Pack.Bought {
		inv.Reason, inv.Credits = ForCredits, c.Pack.Credits
	}
	if inv.AmountDue > 0 {
		inv.Payment = c.Payment
	}
	b.payInvoice(inv)
	return inv
}

// issue numbers an invoice and moves the balance. The caller records it, open or paid.
func (b *Book) issue(reason InvoiceReason, bill Bill, payer Payer, period calendar.Period) *Invoice {
	b.InvoiceCount++
	inv := &Invoice{
		ID: b.newID("inv"), Number: fmt.Sprintf("%s-%04d", b.Tag, b.InvoiceCount), Status: InvoiceIsOpen, Reason: reason, Payer: payer,
		Bill: bill, PeriodStart: period.Start, PeriodEnd: calendar.Optional(period.End), CreatedAt: b.now,
		Seller: b.env.Catalog.Seller, Buyer: b.Buyer(),
	}
	if payer == PartnerPays {
		inv.Buyer = b.env.Partner.Buyer
	}
	status := b.taxOf(b.env, payer)
	inv.TaxExempt, inv.TaxNote = status.Exempt && inv.Tax == 0, status.Note
	b.moveBalance(inv.Currency, inv.balanceMove(), inv.ID)
	return inv
}

func (b *Book) payInvoice(inv *Invoice) {
	inv.Status, inv.PaidAt = InvoiceIsPaid, new(b.now)
	b.recordInvoice(inv, InvoicePaid)
}

func (b *Book) voidInvoice(inv *Invoice) {
	inv.Status = InvoiceIsVoid
	b.moveBalance(inv.Currency, -inv.balanceMove(), inv.ID)
	b.recordInvoice(inv, InvoiceVoided)
}

// Invoice is an invoice as this book has left it, if the book has written it.
func (b *Book) Invoice(id string) (Invoice, bool) {
	if i := slices.IndexFunc(b.Effects.Invoices, func(inv Invoice) bool { return inv.ID == id }); i >= 0 {
		return b.Effects.Invoices[i], true
	}
	return Invoice{}, false
}

// invoice is the one to edit: the stored one, which may be nil, unless this book has a later.
func (b *Book) invoice(id string, stored *Invoice) *Invoice {
	if latest, ok := b.Invoice(id); ok {
		return &latest
	}
	return stored
}

func (b *Book) saveInvoice(inv *Invoice) {
	if i := slices.IndexFunc(b.Effects.Invoices, func(old Invoice) bool { return old.ID == inv.ID }); i >= 0 {
		b.Effects.Invoices[i] = *inv
	} else {
		b.Effects.Invoices = append(b.Effects.Invoices, *inv)
	}
}

func (b *Book) recordInvoice(inv *Invoice, kind EventType) {
	b.saveInvoice(inv)
	b.emit(kind, facts{"invoice": inv.ID, "number": inv.Number, "reason": inv.Reason, "payer": inv.Payer,
		"currency": inv.Currency, "total": inv.Total, "amount_due": inv.AmountDue})
}

func (b *Book) moveBalance(currency money.Currency, amount money.Amount, source string) {
	if amount == 0 {
		return
	}
	if b.Balances == nil {
		b.Balances = map[money.Currency]money.Amount{}
	}
	b.Balances[currency] += amount
	b.Effects.BalanceEntries = append(b.Effects.BalanceEntries, BalanceEntry{b.newID("bal"), currency, amount, b.Balances[currency], source, b.now})
}
