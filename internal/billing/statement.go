package billing

import "github.com/regrade/regrade/internal/money"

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
	case inv.PaidOutside:
		return StandsSettled
	case inv.Payment != "":
		return StandsCharged
	case settled:
		return StandsSettled
	default:
		return StandsDue
	}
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

// Add counts an invoice's total.
func (t *StatementTotal) Add(total money.Amount, standing Standing) (err error) {
	part := map[Standing]*money.Amount{StandsDue: &t.Due, StandsSettled: &t.Settled, StandsCharged: &t.Charged, StandsOpen: &t.Open}[standing]
	if *part, err = money.Sum(*part, total); err == nil {
		t.Total, err = money.Sum(t.Total, total)
	}
	return err
}
