package table

import (
	"encoding/xml"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// maxStyles is more cell formats than a spreadsheet program allows.
const maxStyles = 1 << 16

// style is what a number format says of the number under it.
type style struct {
	date, percent bool
	digits        int // to pad to with zeros
}

func (w *workbook) readStyles(part string) error {
	if part == "" {
		return nil
	}
	custom, ofCells := map[int]style{}, false
	return w.eachElement(part, func(e xml.StartElement) {
		id, _ := strconv.Atoi(attribute(e, "numFmtId"))
		switch name := e.Name.Local; {
		case name == "cellXfs" || name == "cellStyleXfs":
			ofCells = name == "cellXfs"
		case name == "numFmt" && len(custom) < maxStyles:
			custom[id] = styleOf(attribute(e, "formatCode"))
		case name == "xf" && ofCells && len(w.styles) < maxStyles:
			s, ok := custom[id]
			if !ok {
				s = style{date: id >= 14 && id <= 17 || id == 22 || id >= 27 && id <= 36 || id >= 50 && id <= 58, percent: id == 9 || id == 10}
			}
			w.styles = append(w.styles, s)
		}
	})
}

// literals are the parts of a format code that are shown as they are, or name a colour or a language.
var literals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)

func styleOf(code string) style {
	if len(code) < 64 && strings.Trim(code, "0") == "" {
		return style{digits: len(code)}
	}
	code = literals.ReplaceAllString(code, "")
	return style{date: strings.ContainsAny(code, "dyDY"), percent: strings.Contains(code, "%")}
}

// SerialDate is the time that a workbook means by a number of days, in the usual count from 1900.
func SerialDate(days float64) time.Time {
	return time.Unix(time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC).Unix()+int64(math.Round(days*86400)), 0).UTC()
}

// Bounds of a workbook's dates, in days.
const (
	daysTo1904  = 1462
	daysTo10000 = 2958466
)

// number is a stored number as the sheet shows it, where that changes its meaning.
func (w *workbook) number(stored string, s style) Cell {
	value, err := strconv.ParseFloat(stored, 64)
	switch {
	case err != nil || math.IsNaN(value) || math.Abs(value) > 1e30:
		return Cell{Text: stored}
	case s.date && value >= 0 && value < daysTo10000:
		if w.from1904 {
			value += daysTo1904
		}
		return Cell{Text: SerialDate(value).Format(time.DateTime)}
	case s.percent:
		return Cell{decimal(value * 100), Number}
	}
	text := decimal(value)
	if len(text) < s.digits && !strings.ContainsAny(text, ".-") {
		text = strings.Repeat("0", s.digits-len(text)) + text
	}
	return Cell{text, Number}
}

// decimal rounds to the 15 digits that a spreadsheet shows, which turns 49.899999999999999 back into 49.9.
func decimal(value float64) string {
	shown, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'e', 14, 64), 64)
	return strconv.FormatFloat(shown, 'f', -1, 64)
}
