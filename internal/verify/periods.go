package verify

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
)

// standing is what a subscription's next bill depends on, with the names that its events use.
type standing struct {
	Price  string         `json:"price"`
	Status billing.Status `json:"status"`
	Seats  int            `json:"seats"`
	Amount money.Amount   `json:"amount"`
	Start  time.Time      `json:"period_start"`
}

func (s standing) String() string {
	if s.Price == "" {
		return "no subscription"
	}
	return fmt.Sprintf("%q, %s, with %d seats for %d from %s", s.Price, s.Status, s.Seats, s.Amount, s.Start.UTC().Format(time.RFC3339))
}

// checkSubscription holds the subscription against its latest event, so that no period can go by unannounced, and so unbilled.
func (b *books) checkSubscription() {
	var has, announced standing
	if s := b.Account.Subscription; s != nil {
		has = standing{s.Terms.Price, s.Status, s.Seats, s.Value, s.Period.Start}
	}
	if e := b.Announced; e.ID != "" && e.Type != string(billing.SubscriptionEnded) {
		if err := json.Unmarshal(e.Data, &announced); err != nil {
			b.wrong(Records, "%s cannot be read: %v", e.ID, err)
			return
		}
	}
	if has.String() != announced.String() {
		b.wrong(Periods, "it has %s, and its events end with %s", has, announced)
	}
}

// checkPeriods holds the renewal invoices against the renewals that were announced: one each, for the period's value.
func (b *books) checkPeriods() {
	billed := map[string]*billing.Invoice{}
	for _, inv := range b.Invoices {
		if inv.Reason != billing.ForRenewal {
			continue
		}
		start := inv.PeriodStart.Format(time.RFC3339)
		if first := billed[start]; first != nil {
			b.wrong(Periods, "%s and %s both bill the period from %s", first.ID, inv.ID, start)
			continue
		}
		billed[start] = &inv
	}
	renewed := map[string]money.Amount{}
	for _, event := range b.Renewals {
		var period struct {
			Start   string       `json:"period_start"`
			Amount  money.Amount `json:"amount"`
			Prepaid bool         `json:"prepaid"`
		}
		if err := json.Unmarshal(event.Data, &period); err != nil {
			b.wrong(Records, "%s cannot be read: %v", event.ID, err)
		} else if !period.Prepaid {
			renewed[period.Start] = period.Amount
		}
	}
	for _, start := range keysOf(billed, renewed) {
		switch value, happened := renewed[start]; {
		case billed[start] == nil && value != 0:
			b.wrong(Periods, "it renewed for %d at %s, and has no invoice for that period", value, start)
		case billed[start] == nil:
		case !happened:
			b.wrong(Periods, "%s bills a period from %s, and it did not renew then", billed[start].ID, start)
		case billed[start].Subtotal != value:
			b.wrong(Periods, "%s bills %d for the period from %s, which is worth %d", billed[start].ID, billed[start].Subtotal, start, value)
		}
	}
}
