package money

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// Percent counts thousandths of a percent. In JSON it is a plain decimal
// number, which is read digit by digit and never as a float.
type Percent int64

// OnePercent and Whole are 1% and 100%.
const (
	OnePercent Percent = 1000
	Whole              = 100 * OnePercent
)

var percentText = regexp.MustCompile(`^(\d{1,3})(?:\.(\d{1,3})0*)?$`)

// String writes the percentage without its sign or trailing zeros: "15.5".
func (p Percent) String() string {
	text := fmt.Sprintf("%d.%03d", p/OnePercent, p%OnePercent)
	return strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
}

// MarshalJSON implements json.Marshaler.
func (p Percent) MarshalJSON() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalJSON implements json.Unmarshaler.
func (p *Percent) UnmarshalJSON(data []byte) error {
	parts := percentText.FindStringSubmatch(string(data))
	if parts == nil {
		return errors.New("must be a number from 0 to 100 with at most three decimals")
	}
	thousandths, err := strconv.ParseInt(parts[1]+(parts[2] + "000")[:3], 10, 64)
	*p = Percent(thousandths)
	return err
}
