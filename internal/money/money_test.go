package money

import (
	"encoding/json"
	"errors"
	"math"
	"testing"
)

func TestShareRoundsHalfAwayFromZero(t *testing.T) {
	for _, c := range []struct {
		amount      Amount
		part, whole int64
		want        Amount
	}{
		{1, 1, 2, 1}, {5, 1, 2, 3}, {-5, 1, 2, -3}, {999, 1, 2, 500}, {1001, 1, 2, 501},
		{10, 1, 3, 3}, {20, 1, 3, 7}, {-20, 1, 3, -7}, {7, 0, 9, 0}, {7, 9, 9, 7},
		{Max, 31535999, 31536000, 9007198969124576},
	} {
		if got := c.amount.Share(c.part, c.whole); got != c.want {
			t.Errorf("%d × %d/%d = %d, want %d", c.amount, c.part, c.whole, got, c.want)
		}
	}
}

func TestOverflowIsAnError(t *testing.T) {
	if got, err := Max.Times(1); got != Max || err != nil {
		t.Errorf("Max × 1 = %d, %v", got, err)
	}
	for _, n := range []int64{2, -2, 1 << 11, math.MaxInt64, math.MinInt64} {
		if _, err := Max.Times(n); !errors.Is(err, ErrOverflow) {
			t.Errorf("Max × %d: %v", n, err)
		}
	}
	if got, err := Sum(Max, -1, 1); got != Max || err != nil {
		t.Errorf("Max - 1 + 1 = %d, %v", got, err)
	}
	if _, err := Sum(-Max, -1); !errors.Is(err, ErrOverflow) {
		t.Errorf("-Max - 1: %v", err)
	}
}

func TestRatesCompareWithoutRounding(t *testing.T) {
	if CompareRates(1000, 1, 12000, 12) != 0 || CompareRates(1000, 1, 12001, 12) != -1 || CompareRates(Max, 1199, Max, 1200) != 1 {
		t.Error("rates compared wrongly")
	}
}

func TestCurrenciesKeepTheirOwnDigits(t *testing.T) {
	for _, c := range []struct {
		currency        Currency
		amount          Amount
		format, decimal string
	}{
		{"USD", 4990, "$49.90", "49.90"}, {"USD", -5, "-$0.05", "-0.05"}, {"USD", 0, "$0.00", "0.00"},
		{"JPY", 725, "¥725", "725"}, {"KWD", 1500, "KWD\u00a01.500", "1.500"},
	} {
		if got := c.currency.Format(c.amount); got != c.format {
			t.Errorf("Format = %q, want %q", got, c.format)
		}
		if got := c.currency.Decimal(c.amount); got != c.decimal {
			t.Errorf("Decimal = %q, want %q", got, c.decimal)
		}
	}
}

func TestPercentIsReadExactly(t *testing.T) {
	for text, want := range map[string]Percent{"25": 25000, "15.5": 15500, "0.001": 1, "33.333": 33333, "100": Whole} {
		var got Percent
		if err := json.Unmarshal([]byte(text), &got); err != nil || got != want || got.String() != text {
			t.Errorf("%s read as %d (%s), %v", text, got, got, err)
		}
	}
	for _, text := range []string{"-1", "12.3456", "1e2", `"25"`, "1000"} {
		if err := json.Unmarshal([]byte(text), new(Percent)); err == nil {
			t.Errorf("%s was accepted", text)
		}
	}
}
