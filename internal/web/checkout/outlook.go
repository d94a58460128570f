package checkout

import (
	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
)

// Outlook is a quote with what it takes to say it in plain words.
type Outlook struct {
	billing.Quote
	Name    string        // of the plan that it leads to
	Terms   billing.Terms // that NextAmount is for
	Later   bool          // it takes effect when the period ends
	Trial   bool
	Credits bool // it buys credits, and leaves the subscription as it is
	Taxed   bool // NextAmount will have tax added
	Paid    bool

	TodayOnly bool // nothing is said of later periods, whose terms the page does not know
}

// Next is what the period after this costs, or 0 if there is nothing to pay or to say.
func (o Outlook) Next() money.Amount {
	if o.NextAmount == nil || o.Credits || o.TodayOnly {
		return 0
	}
	return *o.NextAmount
}
