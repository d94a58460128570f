package billing

import (
	"reflect"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/money"
)

// Contribution is what one account counts for in the revenue figures. The zero value is an account with no subscription.
type Contribution struct {
	Plan     string
	Currency money.Currency
	Status   Status
	// MRR is monthly recurring revenue: the period's value, after its discount
	// and before tax, divided by its months and rounded. A trial has none until
	// its first invoice is paid, and a price for life never has any. A renewal
	// that is past due and a period that was cancelled count until they end.
	MRR money.Amount
}

// Revenue follows one account's Contribution through its events. The zero value is the account before its first.
type Revenue struct {
	plan     string
	currency money.Currency
	status   Status
	value    money.Amount
	months   int64
	unproven string // the invoice that follows a trial, while it is open
}

// Revenue is the account as it stands, ready to follow the events of its next write.
func (a *Account) Revenue() Revenue {
	s := a.Subscription
	if s == nil {
		return Revenue{}
	}
	r := Revenue{plan: s.Terms.Plan, currency: s.Terms.Currency, status: s.Status, value: s.Value, months: int64(s.Terms.IntervalMonths)}
	if s.Unpaid != nil && s.Unpaid.AfterTrial {
		r.unproven = s.Unpaid.Invoice.ID
	}
	return r
}

// Contribution is what the account counts for after the events followed so far.
func (r *Revenue) Contribution() Contribution {
	c := Contribution{Plan: r.plan, Currency: r.currency, Status: r.status}
	switch {
	case r.status == Trialing || r.unproven != "":
		c.Status = Trialing
	case r.months > 0:
		c.MRR = r.value.Share(1, r.months)
	}
	return c
}

// Follow takes in the events of one write, and adds what they moved to flows.
// Those of one instant count as one step, so a trial that ends unpaid is
// neither new nor churn. Their data may be as emitted, or read back from JSON with json.Number.
func (r *Revenue) Follow(events []Event, flows *Flows) {
	before, wasTrial, imported := r.Contribution(), r.status == Trialing, false
	for i, e := range events {
		switch {
		case e.Type == SubscriptionEnded:
			*r = Revenue{}
		case strings.HasPrefix(string(e.Type), "subscription.") && e.Data["status"] != nil:
			r.plan, r.currency, r.status = e.text("plan"), money.Currency(e.text("currency")), Status(e.text("status"))
			r.value, r.months = money.Amount(e.number("amount")), e.number("interval_months")
			wasTrial, imported = wasTrial || r.status == Trialing, imported || e.Data["imported"] == true
		case e.Type == InvoiceOpened && wasTrial:
			r.unproven = e.text("invoice")
		case (e.Type == InvoicePaid || e.Type == InvoiceVoided) && e.text("invoice") == r.unproven:
			r.unproven = ""
		case e.Type == PaymentDeclined:
			flows.add(e.CreatedAt, money.Currency(e.text("currency")), Flow{FailedPayments: 1, FailedAmount: money.Amount(e.number("amount"))})
		}
		if i+1 == len(events) || !events[i+1].CreatedAt.Equal(e.CreatedAt) {
			after := r.Contribution()
			flows.move(e.CreatedAt, before, after, imported)
			before, wasTrial, imported = after, r.status == Trialing, false
		}
	}
}

func (e Event) text(name string) string {
	if value := reflect.ValueOf(e.Data[name]); value.Kind() == reflect.String {
		return value.String()
	}
	return ""
}

func (e Event) number(name string) int64 {
	if stored, ok := e.Data[name].(interface{ Int64() (int64, error) }); ok {
		n, _ := stored.Int64() // it was written from an integer
		return n
	}
	if value := reflect.ValueOf(e.Data[name]); value.CanInt() {
		return value.Int()
	}
	return 0
}

// Flow is what happened to the revenue of one currency in one month.
type Flow struct {
	New            money.Amount `json:"new" doc:"From accounts that brought nothing before"`
	Imported       money.Amount `json:"imported" doc:"From subscriptions that were taken over from another system"`
	Upgrade        money.Amount `json:"upgrade" doc:"Any rise: a higher price, more seats, a discount that ended"`
	Downgrade      money.Amount `json:"downgrade" doc:"Any fall that leaves some; zero or negative"`
	Churn          money.Amount `json:"churn" doc:"From accounts that now bring nothing; zero or negative"`
	FailedPayments int64        `json:"failed_payments" doc:"Declined attempts, retries included"`
	FailedAmount   money.Amount `json:"failed_amount" doc:"What those attempts asked for"`
}

// Net is how much the movements changed monthly recurring revenue.
func (f Flow) Net() money.Amount { return f.New + f.Imported + f.Upgrade + f.Downgrade + f.Churn }

// Plus is the two flows together.
func (f Flow) Plus(g Flow) Flow {
	return Flow{f.New + g.New, f.Imported + g.Imported, f.Upgrade + g.Upgrade, f.Downgrade + g.Downgrade, f.Churn + g.Churn,
		f.FailedPayments + g.FailedPayments, f.FailedAmount + g.FailedAmount}
}

// Month counts calendar months in UTC from the year 0.
type Month int64

// MonthOf is the month that holds t.
func MonthOf(t time.Time) Month { return Month(t.UTC().Year()*12 + int(t.UTC().Month()) - 1) }

// Start is the month's first moment.
func (m Month) Start() time.Time {
	return time.Date(int(m/12), time.Month(m%12+1), 1, 0, 0, 0, 0, time.UTC)
}

// FlowKey is where a Flow belongs.
type FlowKey struct {
	Currency money.Currency
	Month    Month
}

// Flows gathers flows by currency and month. The nil value is ready to use.
type Flows map[FlowKey]Flow

func (f *Flows) add(at time.Time, currency money.Currency, flow Flow) {
	if *f == nil {
		*f = Flows{}
	}
	key := FlowKey{currency, MonthOf(at)}
	(*f)[key] = (*f)[key].Plus(flow)
}

// move names the step from one contribution to the next. A change of currency is churn in one and new in the other.
func (f *Flows) move(at time.Time, before, after Contribution, imported bool) {
	if before.MRR > 0 && (after.MRR == 0 || after.Currency != before.Currency) {
		f.add(at, before.Currency, Flow{Churn: -before.MRR})
		before.MRR = 0
	}
	switch difference := after.MRR - before.MRR; {
	case difference == 0:
	case before.MRR == 0 && imported:
		f.add(at, after.Currency, Flow{Imported: difference})
	case before.MRR == 0:
		f.add(at, after.Currency, Flow{New: difference})
	case difference > 0:
		f.add(at, after.Currency, Flow{Upgrade: difference})
	default:
		f.add(at, after.Currency, Flow{Downgrade: difference})
	}
}
