package money

import (
	"strconv"

	"github.com/bojanz/currency"
)

// Currency is an ISO 4217 code in capitals.
type Currency string

var english = currency.NewFormatter(currency.NewLocale("en"))

// Known reports whether c is a currency in use.
func (c Currency) Known() bool {
	return c != "" && currency.IsValid(string(c))
}

// Format writes an amount for people, such as "$49.90".
func (c Currency) Format(a Amount) string {
	amount, err := currency.NewAmountFromInt64(int64(a), string(c))
	if err != nil {
		return c.withdrawn(a)
	}
	return english.Format(amount)
}

// Decimal writes an amount in major units with no symbol, such as "49.90".
func (c Currency) Decimal(a Amount) string {
	amount, err := currency.NewAmountFromInt64(int64(a), string(c))
	if err != nil {
		return c.withdrawn(a)
	}
	return amount.Number()
}

// withdrawn keeps old invoices readable after ISO 4217 drops their currency.
func (c Currency) withdrawn(a Amount) string {
	return strconv.FormatInt(int64(a), 10) + " minor units of " + string(c)
}
