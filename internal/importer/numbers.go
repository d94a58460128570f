package importer

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/table"
)

// DecimalMark says what stands before the decimals in a file's numbers.
type DecimalMark string

// The two marks. The other one then separates thousands.
const (
	DecimalPoint DecimalMark = "point"
	DecimalComma DecimalMark = "comma"
)

var (
	groupings = strings.NewReplacer(" ", "_", "\u00a0", "_", "\u202f", "_", "\u2009", "_", "'", "_", "’", "_")
	// spellings take thousands in threes, or as India groups them.
	spellings = map[DecimalMark]*regexp.Regexp{
		DecimalPoint: regexp.MustCompile(`^(\d*|[1-9]\d{0,2}(?:[,_]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?$`),
		DecimalComma: regexp.MustCompile(`^(\d*|[1-9]\d{0,2}(?:[._]\d{3})+)(?:,(\d*))?$`),
	}
	separators = strings.NewReplacer(",", "", ".", "", "_", "")
)

// figure is a cell taken apart: its digits with their marks, and what stands around them.
type figure struct {
	digits, unit string
	negative     bool
}

func figureOf(text string) (f figure) {
	text = width.Fold.String(text)
	first, last := strings.IndexAny(text, "0123456789"), strings.LastIndexAny(text, "0123456789")
	if first < 0 {
		return f
	}
	if first > 0 && strings.ContainsRune(".,", rune(text[first-1])) && !strings.ContainsFunc(text[:first], unicode.IsLetter) {
		first--
	}
	around := text[:first] + text[last+1:]
	f.digits, f.negative = groupings.Replace(text[first:last+1]), strings.ContainsAny(around, "-−(")
	f.unit = strings.TrimFunc(around, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("+-−().", r) })
	return f
}

var scientific = regexp.MustCompile(`^(\d)(?:[.,](\d+))?[eE]\+?(\d\d?)$`)

// withoutExponent writes out 1.9900E+02. It leaves 1.23457E+11 in text, which is how a spreadsheet shows a number that it has rounded.
func withoutExponent(cell table.Cell) (string, bool) {
	parts := scientific.FindStringSubmatch(cell.Text)
	if parts == nil || whole(parts[3]) > len(parts[2]) && cell.Kind != table.Number {
		return "", false
	}
	shift := whole(parts[3])
	decimals := parts[2] + strings.Repeat("0", shift)
	return parts[1] + decimals[:shift] + "." + decimals[shift:], true
}

// markShown is the only mark with which the text is a number, or "".
func markShown(text string) DecimalMark {
	if !strings.ContainsAny(text, ".,．，") {
		return ""
	}
	digits := figureOf(text).digits
	switch point, comma := spellings[DecimalPoint].MatchString(digits), spellings[DecimalComma].MatchString(digits); {
	case point && !comma:
		return DecimalPoint
	case comma && !point:
		return DecimalComma
	}
	return ""
}

// parseNumber reads a number as a count of 10^-decimals, with the unit that
// stands beside it. A mark of "" is not known: 1,200 is then a thousand and more
// where nothing has decimals, 1.200 is one and a fifth where three are usual, and anything else is unsettled.
func parseNumber(cell table.Cell, decimals int, mark DecimalMark) (n int64, unit string, err error) {
	f, shown := figure{digits: cell.Text}, DecimalMark("")
	if plain, ok := withoutExponent(cell); ok {
		f.digits, shown = plain, DecimalPoint
	} else if strings.Trim(cell.Text, "0123456789") != "" {
		f, shown = figureOf(cell.Text), markShown(cell.Text)
	}
	switch {
	case cell.Kind == table.Number || !strings.ContainsAny(f.digits, ".,"):
		mark = DecimalPoint
	case shown != "":
		mark = shown
	case mark != "" || !spellings[DecimalPoint].MatchString(f.digits):
	case decimals >= 3 && strings.Contains(f.digits, "."):
		mark = DecimalPoint
	case decimals > 0:
		return 0, "", unsettled{fmt.Errorf("%s may have decimals or thousands, and the file does not settle which; say so with --decimal point or comma (decimal= in the API)",
			quote(cell.Text)), AmbiguousNumber}
	case strings.Contains(f.digits, ","):
		mark = DecimalPoint
	default:
		mark = DecimalComma
	}
	var parts []string
	if mark != "" && f.digits != "" {
		parts = spellings[mark].FindStringSubmatch(f.digits)
	}
	if parts == nil {
		return 0, "", fmt.Errorf("%s is not a number", quote(cell.Text))
	}
	fraction := strings.TrimRight(parts[2], "0")
	if len(fraction) > decimals && decimals == 0 {
		return 0, "", fmt.Errorf("%s is not a whole number", quote(cell.Text))
	} else if len(fraction) > decimals {
		return 0, "", fmt.Errorf("%s has more than %d decimals", quote(cell.Text), decimals)
	}
	n, err = strconv.ParseInt("0"+separators.Replace(parts[1])+fraction+strings.Repeat("0", decimals-len(fraction)), 10, 64)
	if err != nil || n > int64(money.Max) {
		return 0, "", fmt.Errorf("%s is too large", quote(cell.Text))
	}
	if f.negative {
		n = -n
	}
	return n, f.unit, nil
}

// fitsCurrency reports whether a code or a symbol, which may be empty, can mean the currency.
func fitsCurrency(unit string, currency money.Currency) bool {
	_, err := currency.Parse("1" + unit)
	return err == nil && !strings.ContainsAny(unit, "0123456789") || strings.EqualFold(unit, string(currency))
}
