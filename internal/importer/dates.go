package importer

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // for a server with no zone files

	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/table"
)

// DateOrder says how to read a date such as 03/04/2027.
type DateOrder string

// The two orders.
const (
	DayFirst   DateOrder = "dmy"
	MonthFirst DateOrder = "mdy"
)

var (
	bareNumber = regexp.MustCompile(`^(\d+)(?:[.,](\d+))?$`)
	clock      = regexp.MustCompile(`^(.+?)(?:t|,? +(?:at +)?)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? *(?:([ap])\.?m\.?)? *(z|utc|gmt)? *(?:([+-])(\d\d?):?(\d\d)?)?(?: utc| \(.*\))?$`)
	yearFirst  = regexp.MustCompile(`^(\d{4})[-/.] ?(\d\d?)[-/.] ?(\d\d?)\.?$`)
	yearLast   = regexp.MustCompile(`^(\d\d?)(?:[-/.] ?(\d\d?)[-/.] ?(\d{4})|[/.](\d\d?)[/.](\d\d))\.?$`)
	weekday    = regexp.MustCompile(`^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +`)
	dayName    = regexp.MustCompile(`^(\d\d?)(?:st|nd|rd|th|er|\.)?[-/ ]*(?:of |de )?(\pL+)\.?,?[-/ ]*(?:de )?(\d{4}|\d\d)$`)
	nameDay    = regexp.MustCompile(`^(\pL+)\.?[-/ ]*(\d\d?)(?:st|nd|rd|th)?(?:, *|[-/ ]+)(\d{4}|\d\d)$`)
	yearName   = regexp.MustCompile(`^(\d{4})[-/ ](\pL+)\.?[-/ ](\d\d?)$`)
)

// monthNames are in English, German, French, Spanish, Italian, Portuguese and Dutch. Any start of three letters or more will do.
var monthNames = [12]string{
	"january januar janvier enero gennaio janeiro januari",
	"february februar février febrero febbraio fevereiro februari",
	"march märz mrz mars marzo março maart mrt",
	"april avril abril aprile",
	"may mai mayo maggio maio mei",
	"june juni juin junio giugno junho",
	"july juli juillet julio luglio julho",
	"august août agosto augustus",
	"september septembre septiembre settembre setembro",
	"october oktober octobre octubre ottobre outubro",
	"november novembre noviembre novembro",
	"december dezember décembre diciembre dicembre dezembro",
}

// monthOf is zero for a name that fits no month, or several.
func monthOf(name string) (month int) {
	for i, names := range monthNames {
		if len(name) >= 3 && strings.Contains(" "+names, " "+name) {
			if month != 0 {
				return 0
			}
			month = i + 1
		}
	}
	return month
}

// whole is zero for a group that did not match.
func whole(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// splitClock takes the time of day off a date. The groups are those of clock, all empty if there is none.
func splitClock(text string) (day string, groups []string) {
	text = strings.ToLower(strings.Join(strings.Fields(text), " "))
	if groups = clock.FindStringSubmatch(text); groups == nil {
		return text, make([]string, clock.NumSubexp()+1)
	}
	return groups[1], groups
}

// orderShown is the only order in which the text is a date, or "".
func orderShown(text string) DateOrder {
	if len(text) > 4 && text[4] == '-' && text[1] != '-' && text[2] != '-' {
		return "" // ISO, as nearly all are
	}
	day, _ := splitClock(text)
	switch parts := yearLast.FindStringSubmatch(day); {
	case parts == nil:
	case isDate(2000, whole(parts[2]+parts[4]), whole(parts[1])) && whole(parts[1]) > 12:
		return DayFirst
	case isDate(2000, whole(parts[1]), whole(parts[2]+parts[4])) && whole(parts[2]+parts[4]) > 12:
		return MonthFirst
	}
	return ""
}

func isDate(year, month, day int) bool {
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return int(t.Month()) == month && t.Day() == day
}

// parseTime reads a time in a zone, unless it names its own. An order of "" is not known.
func parseTime(text string, order DateOrder, zone *time.Location) (time.Time, error) {
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		t, err = parseSpelling(text, order, zone)
	}
	if t = calendar.Instant(t); err == nil && (t.Year() < 1971 || t.Year() > 9999) {
		err = fmt.Errorf("%s is not between 1971 and 9999; leave the cell empty if there is no date", quote(text))
	}
	return t, err
}

func notADate(text string) error {
	return fmt.Errorf("%s is not a date, such as 2027-01-31 or 2027-01-31T09:30:00Z", quote(text))
}

func parseSpelling(text string, order DateOrder, zone *time.Location) (time.Time, error) {
	if parts := bareNumber.FindStringSubmatch(text); parts != nil {
		return parseCount(text, parts[1], parts[2], zone)
	}
	date, at := splitClock(text)
	year, month, day, err := parseDate(text, date, order)
	if err != nil {
		return time.Time{}, err
	}
	hour, minute, second := whole(at[2]), whole(at[3]), whole(at[4])
	if !isDate(year, month, day) || hour > 23 || minute > 59 || second > 59 || at[5] != "" && hour > 12 || whole(at[8]) > 14 || whole(at[9]) > 59 {
		return time.Time{}, notADate(text)
	}
	if at[5] != "" {
		if hour %= 12; at[5] == "p" {
			hour += 12
		}
	}
	if at[6]+at[7] != "" {
		zone = time.FixedZone("", whole(at[7]+"1")*(whole(at[8])*3600+whole(at[9])*60))
	}
	return time.Date(year, time.Month(month), day, hour, minute, second, 0, zone), nil
}

func parseDate(text, date string, order DateOrder) (year, month, day int, err error) {
	date = weekday.ReplaceAllString(date, "")
	if p := yearFirst.FindStringSubmatch(date); p != nil {
		return whole(p[1]), whole(p[2]), whole(p[3]), nil
	}
	if p := yearName.FindStringSubmatch(date); p != nil {
		return whole(p[1]), monthOf(p[2]), whole(p[3]), nil
	}
	if p := dayName.FindStringSubmatch(date); p != nil {
		return fullYear(p[3]), monthOf(p[2]), whole(p[1]), nil
	}
	if p := nameDay.FindStringSubmatch(date); p != nil {
		return fullYear(p[3]), monthOf(p[1]), whole(p[2]), nil
	}
	p := yearLast.FindStringSubmatch(date)
	if p == nil {
		return 0, 0, 0, notADate(text)
	}
	year, first, second := fullYear(p[3]+p[5]), whole(p[1]), whole(p[2]+p[4])
	switch {
	case order == MonthFirst || order == "" && second > 12:
		return year, first, second, nil
	case order == DayFirst || first > 12 || first == second || first == 0 || second == 0:
		return year, second, first, nil
	}
	return 0, 0, 0, unsettled{fmt.Errorf("%s may be %d %s or %s %d, and the file does not settle which; say so with --date-order dmy or mdy (date_order= in the API)",
		quote(text), first, time.Month(second), time.Month(first), second), AmbiguousDate}
}

func fullYear(digits string) int {
	if len(digits) == 2 {
		return 2000 + whole(digits)
	}
	return whole(digits)
}

// parseCount tells by its length what a number counts: a workbook's days, Unix seconds or milliseconds, or a date such as 20270131.
func parseCount(text, digits, fraction string, zone *time.Location) (time.Time, error) {
	n, _ := strconv.ParseInt(digits, 10, 64)
	switch length := len(digits); {
	case length == 5:
		days, _ := strconv.ParseFloat(digits+"."+fraction, 64)
		t := table.SerialDate(days)
		return time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), 0, zone), nil
	case length == 8 && fraction == "":
		if t, err := time.ParseInLocation("20060102", digits, zone); err == nil {
			return t, nil
		}
	case length == 9 || length == 10:
		return time.Unix(n, 0), nil
	case length == 13:
		return time.UnixMilli(n), nil
	}
	return time.Time{}, notADate(text)
}
