package console

import (
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/web/page"
)

// These read a field of the visit's form. One that cannot be read is rejected
// there and reads as left empty, so a form's faults are all found at once.

// given reports whether a field is filled in, or a box ticked.
func (v *visit) given(name string) bool { return v.form.Get(name) != "" }

func (v *visit) require(names ...string) {
	for _, name := range names {
		if !v.given(name) {
			v.form.Reject(name, "is required")
		}
	}
}

func (v *visit) currency(name string) money.Currency {
	currency := money.Currency(strings.ToUpper(v.form.Get(name)))
	if !currency.Known() {
		v.form.Reject(name, "must be a code such as USD or EUR")
	}
	return currency
}

// amount leaves an unknown currency for that field to report.
func (v *visit) amount(name string, currency money.Currency) *money.Amount {
	if !v.given(name) || !currency.Known() {
		return nil
	}
	amount, err := currency.Parse(v.form.Get(name))
	if err != nil {
		v.form.Reject(name, err.Error())
		return nil
	}
	return &amount
}

func (v *visit) percent(name string) (p money.Percent) {
	text := strings.Replace(strings.TrimSpace(strings.TrimSuffix(v.form.Get(name), "%")), ",", ".", 1)
	if text != "" && (json.Unmarshal([]byte(text), &p) != nil || p > money.Whole) {
		v.form.Reject(name, "must be a number from 0 to 100, such as 20 or 7.5")
	}
	return p
}

// What a datetime-local field sends, with and without seconds. Times are in UTC.
const (
	toTheMinute = "2006-01-02T15:04"
	toTheSecond = "2006-01-02T15:04:05"
)

func (v *visit) moment(name string) time.Time {
	text := v.form.Get(name)
	for _, layout := range []string{time.DateOnly, toTheMinute, toTheSecond} {
		if t, err := time.Parse(layout, text); err == nil || text == "" {
			return t
		}
	}
	v.form.Reject(name, "must be a date such as 2027-05-01")
	return time.Time{}
}

// oneOf reads a drop-down list.
func (v *visit) oneOf(name string, choices []page.Choice) string {
	value := v.form.Get(name)
	if !slices.ContainsFunc(choices, func(c page.Choice) bool { return c.Value == value }) {
		v.form.Reject(name, "must be one of those in the list")
	}
	return value
}

func (v *visit) lines(name string) (lines []string) {
	for line := range strings.Lines(v.form.Get(name)) {
		if line = strings.TrimSpace(line); line != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

func orZero[T any](value *T) (zero T) {
	if value == nil {
		return zero
	}
	return *value
}

// fill writes a form's first values as its fields will read them back.
func (v *visit) fill(values map[string]any) {
	for name, value := range values {
		text := ""
		switch value := value.(type) {
		case string:
			text = value
		case bool:
			if value {
				text = "on"
			}
		case *int:
			if value != nil {
				text = strconv.Itoa(*value)
			}
		case money.Percent:
			if value != 0 {
				text = value.String()
			}
		case time.Time:
			if !value.IsZero() {
				text = strings.TrimSuffix(value.UTC().Format(toTheSecond), ":00")
			}
		default:
			panic("a form cannot hold the value of " + name)
		}
		v.form.Set(name, text)
	}
}

func decimal(currency money.Currency, amount *money.Amount) string {
	if amount == nil {
		return ""
	}
	return currency.Decimal(*amount)
}

// relocated gives each fault of err the name of the form's field that it is about.
func relocated(err error, field func(path string) string) error {
	bad, ok := errors.AsType[*fault.Error](err)
	if !ok || len(bad.Fields) == 0 || bad.Code != "invalid_input" {
		return err
	}
	fields := slices.Clone(bad.Fields)
	for i := range fields {
		fields[i].Path = field(fields[i].Path)
	}
	return fault.BadInput(fields...)
}

// unindexed is the field that holds a whole list: types for types[2].
func unindexed(path string) string {
	list, _, _ := strings.Cut(path, "[")
	return list
}

// options makes a drop-down list from values and their labels, in turn.
func options(pairs ...string) (choices []page.Choice) {
	for pair := range slices.Chunk(pairs, 2) {
		choices = append(choices, page.Choice{Value: pair[0], Label: pair[1]})
	}
	return choices
}
