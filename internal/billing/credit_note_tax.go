package billing

import "slices"

// TaxesOf divides a credit note's tax among the invoice's rates. The last takes what rounding leaves.
func (inv *Invoice) TaxesOf(note CreditNote) []TaxLine {
	if inv.Total <= 0 {
		return nil
	}
	taxes, left, part := slices.Clone(inv.Taxes), note.Tax, int64(min(note.Total, inv.Total))
	for i := range taxes {
		t := &taxes[i]
		t.Base, t.Amount = t.Base.Share(part, int64(inv.Total)), t.Amount.Share(part, int64(inv.Total))
		if i == len(taxes)-1 {
			t.Amount = left
		}
		left -= t.Amount
	}
	return taxes
}
