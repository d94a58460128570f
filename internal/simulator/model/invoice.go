package model

// Sums are the figures of an invoice, which has at most one credit and one charge.
type Sums struct {
	Status         string
	Credit, Charge int64
	Total, Due     int64
	Refunded       int64
}

// Invoice is one that has been issued, or the bill of a change.
type Invoice struct {
	Sums
	over     span // the time that it paid for
	payment  *payment
	toMethod int64 // refunded
}

// refund is money that went back, spread over the time that it had paid for.
type refund struct {
	amount int64
	over   span
}

// fromBalance is negative for what the invoice puts there.
func (inv *Invoice) fromBalance() int64 { return inv.Total - inv.Due }

// bill uses the balance first, and leaves there what is too little to collect. It will void an unpaid renewal.
func (a *Account) bill(credit, charge int64) Invoice {
	bill := Invoice{Sums: Sums{Status: "paid", Credit: credit, Charge: charge, Total: charge - credit}}
	owed := bill.Total - a.balance
	if a.unpaid != nil {
		owed -= a.unpaid.invoice.fromBalance()
	}
	if bill.Total > 0 && owed >= a.world.Catalog.Minimum {
		bill.Due = owed
	}
	return bill
}

func (a *Account) issue(bill Invoice, p *payment, over span) *Invoice {
	before := a.balance
	bill.payment, bill.over = p, over
	a.balance -= bill.fromBalance()
	a.Invoices = append(a.Invoices, &bill)
	switch {
	case a.balance < min(before, 0):
		a.saw("amount carried")
	case a.balance < before:
		a.saw("balance used")
	}
	return &bill
}

// Refund gives back part of an invoice, through the provider or to the balance.
func (a *Account) Refund(invoice int, amount int64, toBalance bool) Answer {
	inv := a.Invoices[invoice]
	switch {
	case inv.Status != "paid", inv.Total <= inv.Refunded, !toBalance && inv.Due == inv.toMethod:
		return refused("not_refundable")
	case amount > inv.Total-inv.Refunded, !toBalance && amount > inv.Due-inv.toMethod:
		return refused("refund_too_large")
	case toBalance:
		a.balance += amount
	default:
		inv.toMethod += amount
		a.collected -= amount
	}
	inv.Refunded += amount
	if a.paidRunning() && invoice >= a.paidBy && inv.over.end.After(a.period.start) {
		a.deduct(refund{amount, inv.over})
	}
	return Answer{}
}

// deduct keeps money that has gone back out of later credits.
func (a *Account) deduct(r refund) {
	if r.over.start.Before(a.period.start) { // what was left of it went towards this period
		r = refund{round(times(r.amount, r.over.ahead(a.period.start))), a.period}
	}
	a.refunds = append(a.refunds, r)
	a.saw("refund of the running period")
	switch w := a.waiting; {
	case w == nil || !w.prorated:
	case a.underWay(w.payment):
		w.refunds = append(w.refunds, r)
	default:
		a.dropWaiting()
	}
}
