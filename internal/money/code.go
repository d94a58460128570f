package money

import (
	"strings"

	"github.com/bojanz/currency"
)

// Digits is how many decimals the currency's minor unit has.
func (c Currency) Digits() int {
	digits, _ := currency.GetDigits(string(c))
	return int(digits)
}

// Canonical is a code as people type it, such as "usd", in capitals. Text that is no code stays as it was, to be quoted.
func (c Currency) Canonical() string {
	if capitals := Currency(strings.ToUpper(strings.TrimSpace(string(c)))); capitals.Known() {
		return string(capitals)
	}
	return string(c)
}
