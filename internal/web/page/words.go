package page

import (
	"html/template"
	"net/http"
	"strconv"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
	"golang.org/x/text/number"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/paper"
)

// words are the template functions that read the same for everyone.
var words = template.FuncMap{
	"minus":   func(a money.Amount) money.Amount { return -a },
	"date":    paper.Date,
	"every":   Every,
	"plural":  Plural,
	"cadence": Cadence,
}

// reader is who a page is rendered for, and by whom.
type reader struct {
	brand    catalog.Brand
	sandbox  bool
	root     string
	language language.Tag
}

// words are the template functions that depend on the request.
func (r reader) words() template.FuncMap {
	locale, printer := money.NewLocale(r.language.String()), message.NewPrinter(r.language)
	return template.FuncMap{
		"money":     locale.Format, // {{money .Currency .Amount}} is $10.00
		"price":     locale.Brief,  // and this is $10
		"seatTerms": func(t billing.Terms) string { return seatTerms(locale, t) },
		"number":    func(n any) string { return printer.Sprint(number.Decimal(n)) },
		"path":      func(path string) string { return r.root + path },
		"sandbox":   func() bool { return r.sandbox },
		"brand":     func() catalog.Brand { return r.brand },
		"logo":      func() template.URL { return template.URL(r.brand.Logo) }, //nolint:gosec // the catalog takes only a PNG or a JPEG
	}
}

// Language is the reader's first choice of language, for the form of numbers. It is English if there is none.
func Language(r *http.Request) language.Tag {
	const longest = 256 // no browser sends more, and parsing is not cheap
	header := r.Header.Get("Accept-Language")
	if len(header) > longest {
		return language.English
	}
	wanted, _, err := language.ParseAcceptLanguage(header)
	if err != nil || len(wanted) == 0 {
		return language.English
	}
	base, script, region := wanted[0].Raw()
	tag, err := language.Compose(base, script, region)
	if err != nil || base.String() == "und" || base.String() == "mul" {
		return language.English
	}
	return tag
}

// Every names an interval, to follow "every" or "per".
func Every(months int) string {
	switch {
	case months == 1:
		return "month"
	case months == 12:
		return "year"
	case months%12 == 0:
		return Plural(months/12, "year")
	}
	return Plural(months, "month")
}

// Cadence says how often terms are paid, to follow an amount: "per month", "for 2 years", "once, for life".
func Cadence(t billing.Terms) string {
	switch months := t.IntervalMonths; {
	case months == 0:
		return "once, for life"
	case t.Billing == catalog.OneTime && (months == 1 || months == 12):
		return "for one " + Every(months)
	case t.Billing == catalog.OneTime:
		return "for " + Every(months)
	case months == 1 || months == 12:
		return "per " + Every(months)
	default:
		return "every " + Every(months)
	}
}

// seatTerms says what seats cost, for terms that sell further ones.
func seatTerms(locale money.Locale, t billing.Terms) string {
	each := locale.Brief(t.Currency, *t.SeatAmount)
	if t.IncludedSeats == 0 {
		return each + " for each seat"
	}
	return Plural(t.IncludedSeats, "seat") + " included, then " + each + " each"
}

// Plural counts a noun that takes an s: "1 seat", "5 seats".
func Plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
