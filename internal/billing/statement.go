package billing

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
)

// Standing is where an invoice stands on a partner's statement.
type Standing string

// An invoice is due until the partner settles it, unless it was charged to the partner's payer.
const (
	StandsDue     Standing = "due"
	StandsSettled Standing = "settled"
	StandsCharged Standing = "charged"
	StandsOpen    Standing = "open" // its charge has failed so far
)

// Standing is where a partner's invoice stands, given whether a settlement covers it.
func (inv *Invoice) Standing(settled bool) Standing {
	switch {
	case inv.Status == InvoiceIsOpen:
		return StandsOpen
	case inv.PaidExternally:
		return StandsSettled
	case inv.Payment != "":
		return StandsCharged
	case settled:
		return StandsSettled
	default:
		return StandsDue
	}
}

// Statement is the invoices booked to a partner in a period.
type Statement struct {
	Partner string           `json:"partner"`
	From    *time.Time       `json:"from" doc:"Included; null is from the start"`
	To      *time.Time       `json:"to" doc:"Excluded; null is up to now"`
	Lines   []StatementLine  `json:"lines"`
	Totals  []StatementTotal `json:"totals"`
}

// StatementLine is one invoice on a statement.
type StatementLine struct {
	Invoice     string         `json:"invoice"`
	Number      string         `json:"number"`
	CreatedAt   time.Time      `json:"created_at"`
	Account     string         `json:"account" doc:"The id by which the operator knows it"`
	ExternalID  string         `json:"external_id" doc:"The partner's own id for it; empty once it has been deleted"`
	Description string         `json:"description"`
	Currency    money.Currency `json:"currency"`
	Amount      money.Amount   `json:"amount" doc:"The invoice's total"`
	Status      Standing       `json:"status" enum:"due,settled,charged,open"`
	Settlement  string         `json:"settlement,omitempty"`
}

// StatementTotal is a statement's sums in one currency. The last four add up to Total.
type StatementTotal struct {
	Currency money.Currency `json:"currency"`
	Total    money.Amount   `json:"total"`
	Due      money.Amount   `json:"due" doc:"What the partner still has to settle; negative if it is owed"`
	Settled  money.Amount   `json:"settled"`
	Charged  money.Amount   `json:"charged" doc:"Collected from its payer's saved method"`
	Open     money.Amount   `json:"open" doc:"Still to be collected from that method"`
}

func (t *StatementTotal) add(total money.Amount, standing Standing) (err error) {
	part := map[Standing]*money.Amount{StandsDue: &t.Due, StandsSettled: &t.Settled, StandsCharged: &t.Charged, StandsOpen: &t.Open}[standing]
	if *part, err = money.Sum(*part, total); err == nil {
		t.Total, err = money.Sum(t.Total, total)
	}
	return err
}

// Add puts an invoice on the statement. settlement is "" unless one covers it.
func (s *Statement) Add(inv *Invoice, account, externalID, settlement string) error {
	descriptions := make([]string, len(inv.Lines))
	for i, line := range inv.Lines {
		descriptions[i] = line.Description
	}
	standing := inv.Standing(settlement != "")
	s.Lines = append(s.Lines, StatementLine{inv.ID, inv.Number, inv.CreatedAt, account, externalID, strings.Join(descriptions, "; "), inv.Currency, inv.Total, standing, settlement})
	i, found := slices.BinarySearchFunc(s.Totals, inv.Currency, func(t StatementTotal, c money.Currency) int { return cmp.Compare(t.Currency, c) })
	if !found {
		s.Totals = slices.Insert(s.Totals, i, StatementTotal{Currency: inv.Currency})
	}
	return s.Totals[i].add(inv.Total, standing)
}

// Due is what settling the statement covers. If paid is not nil, it must be exactly that.
func (s *Statement) Due(paid map[money.Currency]money.Amount) (invoices []string, due map[money.Currency]money.Amount, err error) {
	for _, line := range s.Lines {
		if line.Status == StandsDue {
			invoices = append(invoices, line.Invoice)
		}
	}
	if len(invoices) == 0 {
		return nil, nil, fault.New(fault.Conflict, "nothing_due", "The statement for this period has nothing left to settle.")
	}
	due = map[money.Currency]money.Amount{}
	for _, total := range s.Totals {
		due[total.Currency] = total.Due
	}
	for _, currency := range slices.Concat(slices.Sorted(maps.Keys(due)), slices.Sorted(maps.Keys(paid))) {
		if paid != nil && paid[currency] != due[currency] {
			return nil, nil, fault.New(fault.Conflict, "statement_changed", "%d %s is due in minor units, not %d. Read the statement again.", due[currency], currency, paid[currency])
		}
	}
	return invoices, due, nil
}
