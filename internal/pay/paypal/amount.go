package paypal

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
)

// steps are PayPal's currencies, each with the least that it takes. The forint
// and the Taiwan dollar have two decimals in ISO 4217, and none at PayPal.
var steps = map[money.Currency]money.Amount{
	"AUD": 1, "BRL": 1, "CAD": 1, "CHF": 1, "CNY": 1, "CZK": 1, "DKK": 1, "EUR": 1, "GBP": 1, "HKD": 1, "HUF": 100, "ILS": 1,
	"JPY": 1, "MXN": 1, "MYR": 1, "NOK": 1, "NZD": 1, "PHP": 1, "PLN": 1, "SEK": 1, "SGD": 1, "THB": 1, "TWD": 100, "USD": 1,
}

// Limits implements pay.Gateway.
func (*Gateway) Limits(currency money.Currency) (billing.Limits, bool) {
	step, ok := steps[currency]
	return billing.Limits{Minimum: step, Step: step}, ok
}

// amount is money as PayPal writes it.
type amount struct {
	Currency money.Currency `json:"currency_code"`
	Value    string         `json:"value"`
}

// amountOf never rounds: PayPal refuses a fraction of a forint that is passed on.
func amountOf(currency money.Currency, minor money.Amount) amount {
	if step := steps[currency]; step > 1 && minor%step == 0 {
		return amount{currency, strconv.FormatInt(int64(minor/step), 10)}
	}
	return amount{currency, currency.Decimal(minor)}
}

var valuePattern = regexp.MustCompile(`^[0-9]+(\.[0-9]{1,2})?$`)

func (a amount) minor() (money.Amount, error) {
	if !valuePattern.MatchString(a.Value) || !a.Currency.Known() {
		return 0, errors.New("paypal: the answer has no amount that can be read")
	}
	minor, err := a.Currency.Parse(a.Value)
	if err != nil {
		return 0, fmt.Errorf("paypal: the amount in the answer %w", err)
	}
	return minor, nil
}
