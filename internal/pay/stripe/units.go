package stripe

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bojanz/currency"
	sdk "github.com/stripe/stripe-go/v85"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
)

// minimums has every currency that Stripe takes, with its smallest charge in hundredths of a whole unit.
var minimums = byCurrency(
	// Stripe publishes these.
	map[int64]string{
		30: "GBP", 50: "AUD BRL CAD CHF EUR INR NZD SGD USD", 2_00: "AED MYR PLN RON", 2_50: "DKK", 3_00: "NOK SEK",
		4_00: "HKD", 10_00: "MXN THB", 15_00: "CZK", 50_00: "JPY", 175_00: "HUF",
	},
	// For the rest it converts at the day's rate, so these are round figures somewhat above half a US dollar.
	map[int64]string{
		50:        "BHD JOD KWD OMR",
		1_00:      "AWG AZN BAM BBD BMD BND BSD BZD FKP GIP KYD PAB SHP XCG",
		2_00:      "FJD GEL ILS PEN QAR SAR TND TOP WST XCD",
		5_00:      "BOB CNY GTQ MOP PGK SBD TJS TTD",
		10_00:     "BWP LSL MAD MDL MVR NAD SCR SZL ZAR",
		25_00:     "HNL MUR NIO SLE SRD TWD UAH UYU ZMW",
		50_00:     "AFN ALL CVE DOP EGP GMD KGS MKD MZN PHP RUB TRY",
		100_00:    "BDT DJF DZD ETB HTG ISK JMD KES LRD NPR RSD VUV XPF",
		250_00:    "AMD GYD KMF LKR PKR YER",
		500_00:    "AOA CLP CRC KZT SOS XAF XOF",
		1_000_00:  "ARS KRW MWK NGN RWF",
		2_500_00:  "BIF CDF COP KHR MGA MMK MNT TZS UGX",
		5_000_00:  "GNF PYG",
		10_000_00: "IDR UZS",
		15_000_00: "LAK VND",
		50_000_00: "LBP",
	},
)

func byCurrency(tables ...map[int64]string) map[money.Currency]int64 {
	all := map[money.Currency]int64{}
	for _, table := range tables {
		for minimum, codes := range table {
			for c := range strings.FieldsSeq(codes) {
				all[money.Currency(c)] = minimum
			}
		}
	}
	return all
}

// Stripe counts hundredths of every other currency, also of ISK and UGX, which have none.
var (
	inWholeUnits  = strings.Fields("BIF CLP DJF GNF JPY KMF KRW MGA PYG RWF VND VUV XAF XOF XPF")
	inThousandths = strings.Fields("BHD JOD KWD OMR TND") // of which the last digit must be zero
)

// units is how many of Regrade's minor units, and how many of Stripe's, make a whole one.
func units(c money.Currency) (ours, theirs int64) {
	digits, _ := currency.GetDigits(string(c))
	ours, theirs = 1, 100
	for range digits {
		ours *= 10
	}
	if slices.Contains(inWholeUnits, string(c)) {
		theirs = 1
	} else if slices.Contains(inThousandths, string(c)) {
		theirs = 1000
	}
	return ours, theirs
}

// Limits implements pay.Provider.
func (*Gateway) Limits(c money.Currency) (billing.Limits, bool) {
	minimum, ok := minimums[c]
	if !ok {
		return billing.Limits{}, false
	}
	ours, theirs := units(c)
	return billing.Limits{Minimum: money.Amount(minimum * ours / 100), Step: money.Amount(max(1, ours/min(theirs, 100)))}, true
}

// toStripe never rounds.
func toStripe(c money.Currency, amount money.Amount) (int64, error) {
	ours, theirs := units(c)
	converted := int64(amount) / max(1, ours/theirs) * max(1, theirs/ours)
	if fromStripe(c, converted) != amount {
		return 0, fmt.Errorf("%s cannot be put in Stripe's units", c.Format(amount))
	}
	return converted, nil
}

func fromStripe(c money.Currency, amount int64) money.Amount {
	ours, theirs := units(c)
	return money.Amount(amount / max(1, theirs/ours) * max(1, ours/theirs))
}

func code(c money.Currency) string { return strings.ToLower(string(c)) }

func currencyOf(c sdk.Currency) money.Currency { return money.Currency(strings.ToUpper(string(c))) }
