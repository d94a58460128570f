package verify

import (
	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
)

// checkBalances holds each money balance against its entries, and those against the invoices, credit notes and payments that caused them.
func (b *books) checkBalances() {
	sums, last, moved := map[money.Currency]money.Amount{}, map[money.Currency]money.Amount{}, map[string]money.Amount{}
	for _, e := range b.BalanceEntries {
		if want := last[e.Currency] + e.Amount; e.Balance != want {
			b.wrong(Balances, "%s moves %d %s from %d, which leaves %d, but says %d", e.ID, e.Amount, e.Currency, last[e.Currency], want, e.Balance)
		}
		if sums[e.Currency], last[e.Currency] = sums[e.Currency]+e.Amount, e.Balance; e.Source != billing.ImportedBalance {
			moved[e.Source+" in "+string(e.Currency)] += e.Amount
		}
	}
	for _, currency := range keysOf(sums, b.Account.Balances) {
		if has := b.Account.Balances[currency]; has != sums[currency] {
			b.wrong(Balances, "its balance is %d %s, and its entries add up to %d", has, currency, sums[currency])
		}
	}
	caused := b.balanceMoves()
	for _, source := range keysOf(moved, caused) {
		if moved[source] != caused[source] {
			b.wrong(Balances, "%s should have moved the balance by %d, and moved it by %d", source, caused[source], moved[source])
		}
	}
}

func (b *books) balanceMoves() map[string]money.Amount {
	moves := map[string]money.Amount{}
	for _, inv := range b.Invoices {
		in := " in " + string(inv.Currency)
		if inv.Status != billing.InvoiceIsVoid && inv.Payer != billing.PartnerPays {
			moves[inv.ID+in] = inv.AmountDue - inv.Total // whatever is not collected is on the balance
		}
		for _, note := range inv.CreditNotes {
			if note.To == billing.ToBalance && note.Status == billing.NoteIsIssued {
				moves[note.ID+in] = note.Total
			}
		}
	}
	for _, p := range b.Payments {
		for _, attempt := range p.Attempts {
			moves[p.ID+" in "+string(attempt.Currency)] += attempt.Credited
		}
	}
	return moves
}
