package importer

import (
	"fmt"
	"math/big"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/width"

	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/table"
)

func FuzzATimeReadsBackInEverySpelling(f *testing.F) {
	for _, seconds := range []uint32{0, 86399, 43200, 900_000_000, 1_800_000_000, 1<<32 - 1} {
		f.Add(seconds, int8(seconds%100))
	}
	f.Fuzz(func(t *testing.T, seconds uint32, quarters int8) {
		zone := time.FixedZone("", int(quarters)%57*900)
		want := time.Date(1971, 1, 2, 0, 0, int(seconds), 0, time.UTC).In(zone)
		check := func(text string, order DateOrder, in *time.Location) {
			if got, err := parseTime(text, order, in); err != nil || !got.Equal(want) {
				t.Errorf("%q is %v (%v), want %v", text, got, err, want)
			}
		}
		for _, layout := range []string{time.RFC3339, time.RFC1123Z, "2006-01-02 15:04:05 -0700 UTC", "Mon Jan 2 2006 15:04:05 GMT-0700 (Somewhere)"} {
			check(want.Format(layout), "", time.UTC)
		}
		for layout, order := range map[string]DateOrder{time.DateTime: "", "January 2, 2006 at 3:04:05 PM": "", "2-Jan-2006 15:04:05": "", "2006/1/2 15:04:05": MonthFirst,
			"02.01.2006 15:04:05": DayFirst, "1/2/2006, 3:04:05 pm": MonthFirst} {
			check(want.Format(layout), order, zone)
		}
		if want.Unix() >= 1e9 {
			check(fmt.Sprint(want.Unix()), "", zone)
			check(fmt.Sprint(want.UnixMilli()), "", zone)
		}
	})
}

// A date that is taken with no order given must not be a guess: one of the orders gives it, and the other nothing else.
func FuzzADateIsNeverGuessed(f *testing.F) {
	for _, text := range []string{"03/04/2027", "13/04/2027", "4/13/27 9:30 pm", "5.5.2027", "0/4/2027", "1er févr. 2027", "46478,5", "20270131", "2027-01-31T09:30+14", "9999-12-31T23:00-05:00"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := parseTime(text, "", time.UTC)
		if err != nil {
			return
		}
		var readings []time.Time
		for _, order := range []DateOrder{DayFirst, MonthFirst} {
			if read, err := parseTime(text, order, time.UTC); err == nil {
				readings = append(readings, read)
			} else if orderShown(text) == order {
				t.Errorf("%q shows the order %s, in which it is refused: %v", text, order, err)
			}
		}
		again, err := parseTime(got.Format(time.RFC3339), "", time.UTC)
		if len(readings) == 0 || !readings[0].Equal(got) || !readings[len(readings)-1].Equal(got) || err != nil || !again.Equal(got) {
			t.Errorf("%q is %v, by the two orders %v, and once written %v (%v)", text, got, readings, again, err)
		}
	})
}

var (
	notADigit   = regexp.MustCompile(`[^0-9]`)
	hasExponent = regexp.MustCompile(`^[0-9][0-9.,]*[eE]\+?[0-9]+$`)
)

// Whatever is taken must be exactly its digits, with the decimal mark at a point or a comma, or nowhere.
func FuzzANumberIsItsDigits(f *testing.F) {
	for i, text := range []string{"1234.5", "1,234.50", "1.234,50 €", "1 234", "(12.00)", "Rs. 5", ".5", "1.9900E+02", "1,200", "1,00,000", "１２．５", "9007199254740992", ",E0"} {
		f.Add(text, uint8(i), uint8(i/2))
	}
	f.Fuzz(func(t *testing.T, text string, decimals, pick uint8) {
		decimals %= 4
		mark := []DecimalMark{"", DecimalPoint, DecimalComma}[pick%3]
		got, _, err := parseNumber(table.Cell{Text: text}, int(decimals), mark)
		if err != nil || text == "" {
			return
		}
		folded := width.Fold.String(text)
		digits := func(s string) string { return notADigit.ReplaceAllString(s, "") }
		readings := []string{digits(folded) + "e0"}
		for i, c := range folded {
			if c == '.' || c == ',' {
				readings = append(readings, digits(folded[:i])+"."+digits(folded[i:])+"e0")
			}
		}
		if hasExponent.MatchString(text) {
			readings = []string{strings.Replace(text, ",", ".", 1)}
		}
		size, _ := new(big.Rat).SetString(fmt.Sprint(max(got, -got), "e-", decimals))
		signed := strings.ContainsAny(folded, "-−(")
		for _, reading := range readings {
			if want, ok := new(big.Rat).SetString(reading); ok && want.Cmp(size) == 0 && (got == 0 || got < 0 == signed) && got <= int64(money.Max) {
				return
			}
		}
		t.Errorf("%q with %d decimals is %d, which is none of %q", text, decimals, got, readings)
	})
}
