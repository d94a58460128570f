package money

import "github.com/bojanz/currency"

// Locale writes amounts in the way of one language and region.
type Locale struct{ formatter *currency.Formatter }

// NewLocale takes a BCP 47 tag such as "de-CH". One that is unknown writes as English does.
func NewLocale(tag string) Locale { return Locale{currency.NewFormatter(currency.NewLocale(tag))} }

// Format writes an amount in full, such as "49,90 €".
func (l Locale) Format(c Currency, a Amount) string {
	amount, err := currency.NewAmountFromInt64(int64(a), string(c))
	if err != nil {
		return c.withdrawn(a)
	}
	return l.formatter.Format(amount)
}

// Brief is Format without a fraction that is zero, as on a price tag: "$10", but "$49.90".
func (l Locale) Brief(c Currency, a Amount) string {
	digits, _ := currency.GetDigits(string(c))
	major := Amount(1)
	for range digits {
		major *= 10
	}
	if a%major == 0 {
		whole := *l.formatter
		whole.MinDigits = 0
		l.formatter = &whole
	}
	return l.Format(c, a)
}

// CurrencyOf is the currency of a country such as "CH", or "" if that is unknown.
func CurrencyOf(country string) Currency {
	code, _ := currency.ForCountryCode(country)
	return Currency(code)
}
