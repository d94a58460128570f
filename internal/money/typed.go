package money

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/bojanz/currency"
)

var (
	errNotAmount = errors.New("must be an amount such as 49.90")

	typedNumber = regexp.MustCompile(`^[0-9 .,]*[0-9][.,]?$`)
	// Groups are of three digits, or of two before the last as in India: 1,00,000.
	grouped = regexp.MustCompile(`^[1-9][0-9]{0,2}(_[0-9]{3})+$|^[1-9][0-9]?(_[0-9]{2})+_[0-9]{3}$`)
)

// Parse reads an amount in major units as people type it: 49.90, 49,90,
// 1,234.50, 1.234,50, 1 234,50, or with the currency's own code or symbol. It
// refuses what could be read two ways, such as 1,234, and never rounds. It
// reads back what Decimal and Format write, unless that is below zero. An error
// is worded to follow the name of a field.
func (c Currency) Parse(text string) (Amount, error) {
	digits, known := currency.GetDigits(string(c))
	if !known || c == "" {
		return 0, fmt.Errorf("cannot be read, as %q is not a currency", string(c))
	}
	text = c.withoutSign(strings.Map(plain, text))
	if strings.Contains(text, "-") && typedNumber.MatchString(c.withoutSign(strings.Replace(text, "-", "", 1))) {
		return 0, errors.New("must not be negative")
	}
	if !typedNumber.MatchString(text) {
		return 0, errNotAmount
	}
	whole, fraction, err := splitTyped(text, int(digits))
	if err != nil {
		return 0, err
	}
	if fraction = strings.TrimRight(fraction, "0"); len(fraction) > int(digits) {
		if digits == 0 {
			return 0, fmt.Errorf("must be a whole number, as %s has no decimals", c)
		}
		return 0, fmt.Errorf("must have at most %d decimals in %s", digits, c)
	}
	n, err := strconv.ParseInt("0"+whole+fraction+strings.Repeat("0", int(digits)-len(fraction)), 10, 64)
	if err != nil || Amount(n) > Max {
		return 0, fmt.Errorf("must be at most %s", c.Decimal(Max))
	}
	return Amount(n), nil
}

// plain maps what keyboards and spreadsheets of other languages write to ASCII.
func plain(r rune) rune {
	for _, zero := range "٠۰０" {
		if r >= zero && r <= zero+9 {
			return '0' + r - zero
		}
	}
	switch {
	case unicode.IsSpace(r), r == '\'', r == '’', r == '٬':
		return ' '
	case r == '٫':
		return '.'
	case r == '−':
		return '-'
	}
	return r
}

// withoutSign drops the currency's code or symbol from either end. Another currency's stays, and is refused.
func (c Currency) withoutSign(text string) string {
	text = strings.TrimSpace(text)
	symbol, _ := currency.GetSymbol(string(c), currency.NewLocale("en"))
	short := strings.TrimLeftFunc(symbol, unicode.IsUpper) // $ for CA$
	for _, sign := range []string{string(c), strings.ToLower(string(c)), symbol, short} {
		if rest, found := strings.CutPrefix(text, sign); found && sign != "" {
			return strings.TrimSpace(rest)
		}
		if rest, found := strings.CutSuffix(text, sign); found && sign != "" {
			return strings.TrimSpace(rest)
		}
	}
	return text
}

// splitTyped finds the digits before and after the decimal mark, in a currency with so many decimals.
func splitTyped(text string, decimals int) (whole, fraction string, err error) {
	whole = text
	if last := strings.LastIndexAny(text, ".,"); last >= 0 && strings.Count(text, text[last:last+1]) == 1 {
		before, after := text[:last], text[last+1:]
		mayGroup := !strings.ContainsAny(before, " .,") && grouped.MatchString(before+"_"+after)
		switch {
		case !mayGroup, decimals >= 3 && text[last] == '.':
			whole, fraction = before, after
		case decimals > 0:
			return "", "", fmt.Errorf("could mean two amounts; write %s without a separator, or give the decimals as well", before+after)
		}
	}
	if first := strings.IndexAny(whole, " .,"); first >= 0 {
		if whole = strings.ReplaceAll(whole, whole[first:first+1], "_"); !grouped.MatchString(whole) {
			return "", "", errNotAmount
		}
	}
	if strings.Contains(fraction, " ") {
		return "", "", errNotAmount
	}
	return strings.ReplaceAll(whole, "_", ""), fraction, nil
}
