package billing

import (
	"cmp"
	"reflect"
	"slices"
	"unicode/utf8"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
)

// TaxStatus is how one account is taxed. The zero value takes the catalog's rate.
type TaxStatus struct {
	Rate   *catalog.Tax `json:"rate,omitempty" doc:"In place of the catalog's"`
	Exempt bool         `json:"exempt,omitempty"`
	Note   string       `json:"note,omitempty" doc:"Printed on its invoices, such as the ground of an exemption"`
}

// TaxLine is the tax on the part of a bill that has one rate.
type TaxLine struct {
	Name    string        `json:"name"`
	Percent money.Percent `json:"percent"`
	Base    money.Amount  `json:"base"`
	Amount  money.Amount  `json:"amount"`
}

// In is the rate that holds under a catalog.
func (t TaxStatus) In(c *catalog.Catalog) catalog.Tax {
	switch {
	case t.Exempt:
		return catalog.Tax{}
	case t.Rate != nil:
		return catalog.Tax{Name: cmp.Or(t.Rate.Name, c.Tax.Name), Percent: t.Rate.Percent}
	}
	return c.Tax
}

// SetTax says how the account is taxed from now on. A link that waits keeps its amount.
func (b *Book) SetTax(status TaxStatus) error {
	if status.Rate != nil {
		if status.Exempt {
			return fault.BadField("exempt", "cannot go with a rate")
		}
		if err := status.Rate.Check(); err != nil {
			return err
		}
	}
	if utf8.RuneCountInString(status.Note) > catalog.MaxID {
		return fault.BadField("note", "must be at most %d characters", catalog.MaxID)
	}
	if !reflect.DeepEqual(b.Tax, status) {
		b.Tax = status
		b.emit(AccountUpdated, facts{"fields": []string{"tax"}})
	}
	return nil
}

// taxOf is the status of whoever pays: a partner is the buyer of what it pays for.
func (a *Account) taxOf(env Env, payer Payer) TaxStatus {
	if payer == PartnerPays {
		return env.Partner.Tax
	}
	return a.Tax
}

// taxLines taxes charges at today's rate, and credits at the rate at which they
// were paid, so that no tax is given back that was never taken. Each rate is rounded once.
func taxLines(lines []Line, today, paid catalog.Tax) (taxes []TaxLine) {
	var charged, credited money.Amount
	for _, line := range lines {
		if line.Kind == Credit && paid.Percent != today.Percent {
			credited += line.Amount
		} else {
			charged += line.Amount
		}
	}
	add := func(rate catalog.Tax, base money.Amount) {
		if rate.Percent != 0 && base != 0 {
			taxes = append(taxes, TaxLine{cmp.Or(rate.Name, "Tax"), rate.Percent, base, base.Share(int64(rate.Percent), int64(money.Whole))})
		}
	}
	add(paid, credited)
	add(today, charged)
	return taxes
}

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
