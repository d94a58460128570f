package money

import (
	"strings"
	"testing"
)

func TestAmountsAreReadAsPeopleTypeThem(t *testing.T) {
	for currency, typed := range map[Currency]map[string]Amount{
		"USD": {"49.90": 4990, "49,90": 4990, "49,9": 4990, " 49 ": 4900, "49.": 4900, ".5": 50, "0": 0, "0.500": 50, "49.9000": 4990, "$49.90": 4990, "49.90 usd": 4990,
			"1,234.50": 123450, "1.234,50": 123450, "1\u202f234,50": 123450, "1'234.50": 123450, "1 234": 123400, "1,234,567": 123456700, "1,00,000.00": 10000000,
			"۴۹٫۹۰": 4990, "90071992547409.91": Max},
		"EUR": {"49,90 €": 4990},
		"CAD": {"$5": 500, "CA$5": 500},
		"JPY": {"1,000": 1000, "1.000": 1000, "¥500": 500, "500.00": 500},
		"KWD": {"1.234": 1234, "0,250": 250, "1,234.567": 1234567},
	} {
		for text, want := range typed {
			if got, err := currency.Parse(text); got != want || err != nil {
				t.Errorf("%q in %s is %d (%v), want %d", text, currency, got, err, want)
			}
		}
	}
}

func TestAnAmountInDoubtIsRefusedWithItsCause(t *testing.T) {
	for currency, typed := range map[Currency]map[string]string{
		"USD": {"1,234": "two amounts", "1.000": "two amounts", "0.005": "at most 2 decimals", "-5": "negative", "-$5": "negative", "90071992547409.92": "at most 9007",
			"99999999999999999999": "at most 9007", "": "such as", ".": "such as", "ten": "such as", "1e3": "such as", "€5": "such as", "1,2,3": "such as",
			"12 34": "such as", "1,234 567.00": "such as", "1.5 0": "such as", "1.234.56": "such as"},
		"JPY": {"49.90": "no decimals"},
		"KWD": {"1,234": "two amounts"},
		"XYZ": {"5": "not a currency"},
	} {
		for text, want := range typed {
			if got, err := currency.Parse(text); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%q in %s is %d (%v), want an error that says %q", text, currency, got, err, want)
			}
		}
	}
}

func TestAWrittenAmountReadsBack(t *testing.T) {
	for _, currency := range []Currency{"USD", "EUR", "JPY", "KWD", "CHF", "INR", "IRR"} {
		for amount := Amount(0); amount <= Max; amount = amount*3 + 1 {
			for _, text := range []string{currency.Decimal(amount), currency.Format(amount)} {
				if got, err := currency.Parse(text); got != amount || err != nil {
					t.Errorf("%q is %d (%v), want %d", text, got, err, amount)
				}
			}
		}
	}
}
