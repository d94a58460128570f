package money

import (
	"math/big"
	"regexp"
	"strings"
	"testing"
)

var fuzzedCurrencies = []Currency{"USD", "EUR", "JPY", "KWD", "CAD", "INR"}

func FuzzAnAmountReadsBackAsWritten(f *testing.F) {
	for i, n := range []uint64{0, 4990, 1000, 1234, 100000, uint64(Max)} {
		f.Add(n, uint8(i))
	}
	f.Fuzz(func(t *testing.T, n uint64, pick uint8) {
		c, want := fuzzedCurrencies[int(pick)%len(fuzzedCurrencies)], Amount(n)&Max
		for _, text := range []string{c.Decimal(want), c.Format(want), c.Decimal(want) + " " + string(c)} {
			if got, err := c.Parse(text); got != want || err != nil {
				t.Errorf("%q in %s is %d (%v), want %d", text, c, got, err, want)
			}
		}
	})
}

var notDigits = regexp.MustCompile(`[^0-9]`)

// Whatever is taken must be exactly its digits, with the decimal mark at the last point or comma, or nowhere.
func FuzzATypedAmountIsItsDigits(f *testing.F) {
	for i, text := range []string{"49.90", "1.234,50 €", "1,000", "1.234", "CA$5.", "1,00,000.00", "۴۹٫۹۰", "1 234,5", ".5", "90071992547409.92", "-1", "1e3"} {
		f.Add(text, uint8(i))
	}
	f.Fuzz(func(t *testing.T, text string, pick uint8) {
		c := fuzzedCurrencies[int(pick)%len(fuzzedCurrencies)]
		got, err := c.Parse(text)
		if err != nil {
			return
		}
		ascii := strings.Map(plain, text)
		digits := func(s string) string { return notDigits.ReplaceAllString(s, "") }
		last := strings.LastIndexAny(ascii, ".,")
		after := digits(ascii[last+1:])
		readings := []string{digits(ascii)}
		if last >= 0 && len(after) != 3 {
			readings = nil // that was no group of thousands
		}
		if last >= 0 {
			readings = append(readings, "0"+digits(ascii[:last])+"."+after+"0")
		}
		major, _ := new(big.Rat).SetString(c.Decimal(got))
		for _, reading := range readings {
			if want, ok := new(big.Rat).SetString(reading + "e0"); ok && want.Cmp(major) == 0 && got <= Max && !strings.Contains(ascii, "-") {
				return
			}
		}
		t.Errorf("%q in %s is %s, which is none of %q", text, c, c.Decimal(got), readings)
	})
}

func FuzzAPercentIsExact(f *testing.F) {
	for _, text := range []string{"0", "100", "15.5", "0.001", "12.12500", "1.2345", "1e1", "-1", "007"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var got, again Percent
		if got.UnmarshalJSON([]byte(text)) != nil {
			return
		}
		want, ok := new(big.Rat).SetString(text + "e3")
		if err := again.UnmarshalJSON([]byte(got.String())); !ok || want.Cmp(big.NewRat(int64(got), 1)) != 0 || err != nil || again != got {
			t.Errorf("%q is %d thousandths, which is written %s and read back as %d", text, got, got, again)
		}
	})
}
