package importer

import (
	"cmp"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/money"
)

// Record is one row of an accounts file.
type Record struct {
	Line       int
	Account    string
	Partner    string
	ExternalID string
	billing.Portable

	// Currency is that of the subscription's amounts.
	Currency money.Currency
	// StripeCustomer is where to look for a saved method.
	StripeCustomer string
	// Aside says that the row is a total or a remark, and no account.
	Aside bool
	// Ended says that the row is a provider's record of a subscription that is no longer running.
	Ended bool
	// LostCoupon says that the row has a provider's coupon, whose terms the file does not give.
	LostCoupon bool
	// Unmapped is the file's id of a plan that is no price in the catalog.
	Unmapped string
}

// spelling is how a column's values may be spelled, which a survey of the file looks at.
type spelling int

const (
	asText spelling = iota // where "none" and "-" are text like any other
	asWord
	asDate
	asNumber
)

// column is one of Regrade's own. Columns are read in the order listed, so one may use those above it.
type column struct {
	name     string
	spelling spelling
	read     func(*rowReader) error
	// write is nil for a column that an export leaves out. It gives nil for an empty cell.
	write func(*Record) any
}

var columns = []column{
	idColumn("account", func(r *Record) *string { return &r.Account }),
	textColumn("name", asText, func(r *Record) *string { return &r.Name }),
	textColumn("email", asWord, func(r *Record) *string { return &r.Email }),
	{"price", asText, (*rowReader).price, func(r *Record) any { return orNil(r.Running.Price) }},
	countColumn("seats", func(r *Record) *int { return &r.Running.Seats }),
	timeColumn("period_start", func(r *Record) *time.Time { return &r.Running.Start }),
	timeColumn("period_end", func(r *Record) *time.Time { return &r.Running.End }),
	{"anchor", asDate, (*rowReader).anchor, func(r *Record) any { return orNil(r.Running.Anchor) }},
	{"status", asWord, (*rowReader).status, func(r *Record) any { return orNil(string(r.Running.Status)) }},
	creditsColumn("credits", func(r *Record) **int64 { return &r.Credits }),

	{"currency", asWord, (*rowReader).currency, func(r *Record) any { return orNil(string(r.Currency)) }},
	amountColumn("amount", func(r *Record) **money.Amount { return &r.Running.Amount }),
	{"payer", asWord, (*rowReader).payer, func(r *Record) any { return orNil(string(r.Running.Payer)) }},
	switchColumn("stays_external", func(r *Record) *bool { return &r.Running.StaysExternal }),
	switchColumn("cancel_at_period_end", func(r *Record) *bool { return &r.Running.CancelAtPeriodEnd }),
	timeColumn("trial_end", func(r *Record) *time.Time { return &r.Running.TrialEnd }),
	switchColumn("trial_used", func(r *Record) *bool { return &r.TrialUsed }),
	amountColumn("base_amount", func(r *Record) **money.Amount { return &r.Running.BaseAmount }),
	{"included_seats", asNumber, (*rowReader).includedSeats, func(r *Record) any { return valueOrNil(r.Running.IncludedSeats) }},
	amountColumn("seat_amount", func(r *Record) **money.Amount { return &r.Running.SeatAmount }),
	{"coupon", asText, (*rowReader).coupon, func(r *Record) any { return orNil(r.Running.Coupon) }},
	timeColumn("coupon_start", func(r *Record) *time.Time { return &r.Running.CouponStart }),
	{"scheduled_price", asText, (*rowReader).scheduledPrice, func(r *Record) any { return orNil(r.Running.ScheduledPrice) }},
	countColumn("scheduled_seats", func(r *Record) *int { return &r.Running.ScheduledSeats }),

	creditsColumn("lasting_credits", func(r *Record) **int64 { return &r.Lasting }),
	{"expiring_credits", asWord, (*rowReader).lots, writeLots},
	timeColumn("refill_anchor", func(r *Record) *time.Time { return &r.RefillAnchor }),
	{"balances", asWord, (*rowReader).balances, writeBalances},

	textColumn("legal_name", asText, func(r *Record) *string { return &r.LegalName }),
	textColumn("address", asText, func(r *Record) *string { return &r.Address }),
	textColumn("tax_id", asText, func(r *Record) *string { return &r.TaxID }),
	{"tax_percent", asNumber, (*rowReader).taxPercent, ofRate(func(t *catalog.Tax) any { return t.Percent })},
	{"tax_name", asText, (*rowReader).taxName, ofRate(func(t *catalog.Tax) any { return orNil(t.Name) })},
	switchColumn("tax_exempt", func(r *Record) *bool { return &r.Tax.Exempt }),
	textColumn("tax_note", asText, func(r *Record) *string { return &r.Tax.Note }),

	idColumn("payment_provider", func(r *Record) *string { return &r.Method.Provider }),
	idColumn("payment_customer", func(r *Record) *string { return &r.Method.Customer }),
	idColumn("payment_token", func(r *Record) *string { return &r.Method.Token }),
	idColumn("payment_label", func(r *Record) *string { return &r.Method.Label }),
	idColumn("partner", func(r *Record) *string { return &r.Partner }),
	idColumn("external_id", func(r *Record) *string { return &r.ExternalID }),

	readOnly(idColumn("stripe_customer", func(r *Record) *string { return &r.StripeCustomer })),
	readOnly(timeColumn("started_at", func(r *Record) *time.Time { return &r.Running.Began })),
	{name: "interval", spelling: asWord, read: (*rowReader).interval},
	{name: "first_name", read: (*rowReader).namePart},
	{name: "last_name", read: (*rowReader).namePart},
}

// Header names the columns of an exported accounts file.
func Header() (names []string) {
	for _, c := range columns {
		if c.write != nil {
			names = append(names, c.name)
		}
	}
	return names
}

// Cells are the record's values under Header: nil, text, numbers, switches, times, percentages and Money.
func (r *Record) Cells() (cells []any) {
	for _, c := range columns {
		if c.write != nil {
			cells = append(cells, c.write(r))
		}
	}
	return cells
}

// Money is a cell that is written in major units in CSV, and in minor units in JSON.
type Money struct {
	Currency money.Currency
	Amount   money.Amount
}

// Key is the same for two rows of one account.
func (r *Record) Key() string { return r.Partner + "\x00" + r.Known() }

// Known is the account's id as its owner knows it: the operator, or its partner.
func (r *Record) Known() string {
	if r.Partner == "" {
		return r.Account
	}
	return cmp.Or(r.ExternalID, r.Account)
}

func orNil[T comparable](value T) any {
	var zero T
	if value == zero {
		return nil
	}
	return value
}

func valueOrNil[T any](value *T) any {
	if value == nil {
		return nil
	}
	return *value
}

func readOnly(c column) column {
	c.write = nil
	return c
}

func ofRate(part func(*catalog.Tax) any) func(*Record) any {
	return func(r *Record) any {
		if r.Tax.Rate == nil {
			return nil
		}
		return part(r.Tax.Rate)
	}
}

// plainColumn is one whose value goes into a field as it is parsed.
func plainColumn[T comparable](name string, s spelling, parse func(*rowReader) (T, error), field func(*Record) *T) column {
	return column{name, s, func(r *rowReader) (err error) {
		*field(r.Record), err = parse(r)
		return err
	}, func(r *Record) any { return orNil(*field(r)) }}
}

func textColumn(name string, s spelling, field func(*Record) *string) column {
	return plainColumn(name, s, (*rowReader).text, field)
}

func idColumn(name string, field func(*Record) *string) column {
	return plainColumn(name, asText, (*rowReader).id, field)
}

func timeColumn(name string, field func(*Record) *time.Time) column {
	return plainColumn(name, asDate, (*rowReader).time, field)
}

func countColumn(name string, field func(*Record) *int) column {
	return plainColumn(name, asNumber, (*rowReader).seats, field)
}

// switchColumn never switches off what an earlier column has implied.
func switchColumn(name string, field func(*Record) *bool) column {
	return column{name, asWord, func(r *rowReader) error {
		on, err := r.switched()
		*field(r.Record) = *field(r.Record) || on
		return err
	}, func(r *Record) any { return *field(r) }}
}

func creditsColumn(name string, field func(*Record) **int64) column {
	return column{name, asNumber, func(r *rowReader) error {
		n, err := r.count(catalog.MaxCount)
		*field(r.Record) = &n
		return err
	}, func(r *Record) any { return valueOrNil(*field(r)) }}
}

func amountColumn(name string, field func(*Record) **money.Amount) column {
	return column{name, asNumber, func(r *rowReader) (err error) {
		*field(r.Record), err = r.amount()
		return err
	}, func(r *Record) any {
		if *field(r) == nil {
			return nil
		}
		return Money{r.Currency, **field(r)}
	}}
}
