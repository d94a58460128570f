package importer

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/table"
)

// The codes of faults that one option mends for the whole file.
const (
	AmbiguousDate   = "ambiguous_date"
	AmbiguousNumber = "ambiguous_number"
	UnmappedPrice   = "unmapped_price"
)

// unsettled is a fault with one of those codes.
type unsettled struct {
	error
	code string
}

// quote keeps a long or strange value from taking over a message.
func quote(text string) string { return fmt.Sprintf("%.80q", text) }

// rowReader is a row being read, at one of its cells.
type rowReader struct {
	*Record
	file  *File
	cell  table.Cell
	zone  *time.Location
	offer catalog.Offer // zero until the price is known
	named bool          // by a column of its own, not by parts
}

// maxText is more bytes than any field may have. It bounds the rows that wait in memory for their own checks.
const maxText = 4096

func (r *rowReader) text() (string, error) {
	if len(r.cell.Text) > maxText {
		return "", errors.New("is too long")
	}
	if strings.ContainsRune(r.cell.Text, 0) {
		return "", errors.New("must not hold a NUL character")
	}
	return r.cell.Text, nil
}

var rounded = regexp.MustCompile(`^\d[.,]\d+E\+\d\d$`)

func (r *rowReader) id() (string, error) {
	text := r.cell.Text
	if problem := catalog.CheckID(text); problem != "" {
		return "", errors.New(problem)
	}
	const exactDigits = 15
	if rounded.MatchString(text) || r.cell.Kind == table.Number && r.file.Format == table.Workbook && len(strings.TrimLeft(text, "0")) > exactDigits {
		return "", fmt.Errorf("%s is an id that a spreadsheet has rounded; format the column as text and bring the ids in again", quote(text))
	}
	return text, nil
}

func (r *rowReader) time() (time.Time, error) { return parseTime(r.cell.Text, r.file.order, r.zone) }

func (r *rowReader) anchor() (err error) {
	if day, err := strconv.Atoi(strings.TrimSuffix(r.cell.Text, ".0")); err == nil && day >= 1 && day <= 31 {
		r.Running.AnchorDay = day
		return nil
	}
	r.Running.Anchor, err = r.time()
	return err
}

func (r *rowReader) count(most int64) (int64, error) {
	n, unit, err := parseNumber(r.cell, 0, r.file.mark)
	if err == nil && (unit != "" || n < 0 || n > most) {
		err = fmt.Errorf("%s is not a whole number from 0 to %d", quote(r.cell.Text), most)
	}
	return n, err
}

func (r *rowReader) seats() (int, error) {
	n, err := r.count(catalog.MaxSeats)
	return int(n), err
}

func (r *rowReader) includedSeats() error {
	n, err := r.seats()
	r.Running.IncludedSeats = &n
	return err
}

// amount is in major units, except for a number in JSON. It is nil without a price, which would give the currency.
func (r *rowReader) amount() (*money.Amount, error) {
	if r.offer.Price == nil {
		return nil, nil
	}
	digits := r.Currency.Digits()
	if r.cell.Kind == table.Number && r.file.Format == table.JSONLines {
		digits = 0
	}
	n, unit, err := parseNumber(r.cell, digits, r.file.mark)
	amount, list := money.Amount(n), r.offer.Price.Amount
	switch {
	case err != nil:
		return nil, err
	case !fitsCurrency(unit, r.Currency):
		return nil, fmt.Errorf("%s is not an amount in %s, the currency of %q", quote(r.cell.Text), r.Currency, r.offer.Price.ID)
	case n < 0:
		return nil, fmt.Errorf("%s is negative", quote(r.cell.Text))
	case amount != list && list > 0 && r.cell.Text == strconv.FormatInt(int64(list), 10):
		return nil, fmt.Errorf("%s looks like minor units; write %s as %s", quote(r.cell.Text), r.Currency.Format(list), r.Currency.Decimal(list))
	case digits > 0 && list > 0 && !strings.ContainsAny(r.cell.Text, ".,") && r.cell.Kind != table.Number && amount/implausible > r.listValue():
		return nil, fmt.Errorf("%s looks like minor units, since %q costs %s; write it with its decimals", quote(r.cell.Text), r.offer.Price.ID, r.Currency.Format(list))
	}
	return &amount, nil
}

// implausible is how many times its list value a whole number must be to be taken for minor units.
const implausible = 20

// listValue is the most that the row's seats could cost, whether the price sells further seats or is for each.
func (r *rowReader) listValue() money.Amount {
	each := r.offer.Price.Amount
	if seat := r.offer.Price.SeatAmount; seat != nil {
		further, _ := seat.Times(int64(max(r.Running.Seats-r.offer.Price.Seats, 0)))
		return each + further
	}
	all, _ := each.Times(int64(max(r.Running.Seats, 1)))
	return max(all, each)
}

var switches = map[string]bool{
	"true": true, "t": true, "yes": true, "y": true, "1": true, "on": true, "x": true, "wahr": true, "ja": true, "vrai": true, "oui": true, "verdadero": true, "sí": true,
	"false": false, "f": false, "no": false, "n": false, "0": false, "off": false, "falsch": false, "nein": false, "faux": false, "non": false, "falso": false,
}

func (r *rowReader) switched() (bool, error) {
	on, known := switches[strings.TrimSuffix(strings.ToLower(r.cell.Text), ".0")]
	if !known {
		return false, fmt.Errorf("%s is neither true nor false", quote(r.cell.Text))
	}
	return on, nil
}

// resolve finds the price that the file means by an id.
func (r *rowReader) resolve() (catalog.Offer, error) {
	id := r.cell.Text
	if mapped, ok := r.file.options.Map[id]; ok {
		id = mapped
	}
	offer, ok := r.file.catalog.Offer(id)
	if !ok {
		if problem := catalog.CheckID(id); problem != "" {
			return offer, errors.New(problem)
		}
		r.Unmapped = id
		return offer, unsettled{fmt.Errorf("%s is no price in the catalog; add it, or map it with --map ID=PRICE (map= in the API)", quote(id)), UnmappedPrice}
	}
	return offer, nil
}

func (r *rowReader) price() (err error) {
	if r.offer, err = r.resolve(); err == nil {
		r.Running.Price, r.Currency = r.offer.Price.ID, r.offer.Price.Currency
	}
	return err
}

func (r *rowReader) scheduledPrice() error {
	offer, err := r.resolve()
	if err == nil {
		r.Running.ScheduledPrice = offer.Price.ID
	}
	return err
}

// statuses are the words of Regrade, Stripe and Chargebee. "" is a subscription that is not running.
var statuses = map[string]billing.Status{
	"active": billing.Active, "paid": billing.Active, "nonrenewing": billing.Active, "canceling": billing.Active, "cancelling": billing.Active,
	"trialing": billing.Trialing, "trialling": billing.Trialing, "trial": billing.Trialing, "intrial": billing.Trialing, "pastdue": billing.PastDue,
	"canceled": "", "cancelled": "", "ended": "", "expired": "", "inactive": "", "unpaid": "", "paused": "",
	"incomplete": "", "incompleteexpired": "", "future": "", "transferred": "",
}

func (r *rowReader) status() error {
	word := squash(r.cell.Text)
	status, known := statuses[word]
	if !known {
		return fmt.Errorf("%s is not a status; use active, trialing, past_due, non_renewing or canceled", quote(r.cell.Text))
	}
	r.Running.Status, r.Ended = status, status == ""
	r.Running.CancelAtPeriodEnd = status == billing.Active && word != "active" && word != "paid"
	return nil
}

func (r *rowReader) currency() error {
	if r.offer.Price != nil && !fitsCurrency(r.cell.Text, r.Currency) {
		return fmt.Errorf("is %s, but the price %q is in %s", quote(r.cell.Text), r.offer.Price.ID, r.Currency)
	}
	return nil
}

func (r *rowReader) payer() error {
	r.Running.Payer = billing.Payer(strings.ToLower(r.cell.Text))
	if !slices.Contains([]billing.Payer{billing.CustomerPays, billing.ExternalPays, billing.PartnerPays}, r.Running.Payer) {
		return fmt.Errorf("%s is not customer, external or partner", quote(r.cell.Text))
	}
	return nil
}

// interval only checks the price, since providers export the unit without its count.
func (r *rowReader) interval() error {
	if r.offer.Price == nil {
		return nil
	}
	months, s := r.offer.Price.IntervalMonths, r.Running
	fits := true
	switch squash(r.cell.Text) {
	case "day", "daily", "week", "weekly":
		return fmt.Errorf("is %s, and Regrade bills by whole months", quote(r.cell.Text))
	case "year", "yearly", "annual":
		fits = months%12 == 0
	case "month", "monthly":
		fits = months%12 != 0 || months > 0 && s.End.After(s.Start.AddDate(0, 11, 0)) && !s.Start.IsZero()
	}
	if !fits {
		return fmt.Errorf("is %s, but the price %q has an interval_months of %d; map the plan to another price", quote(r.cell.Text), r.offer.Price.ID, months)
	}
	return nil
}

func (r *rowReader) coupon() (err error) {
	if r.LostCoupon = r.file.Source != Regrade; !r.LostCoupon {
		r.Running.Coupon, err = r.id()
	}
	return err
}

func (r *rowReader) namePart() error {
	part, err := r.text()
	if !r.named {
		r.Name = strings.TrimSpace(r.Name + " " + part)
	}
	return err
}

func (r *rowReader) taxPercent() error {
	n, unit, err := parseNumber(r.cell, 3, r.file.mark)
	if err == nil && (n < 0 || money.Percent(n) > money.Whole || unit != "" && unit != "%") {
		err = fmt.Errorf("%s is not a percentage from 0 to 100", quote(r.cell.Text))
	}
	r.Tax.Rate = &catalog.Tax{Percent: money.Percent(n)}
	return err
}

func (r *rowReader) taxName() (err error) {
	if r.Tax.Rate == nil {
		return errors.New("needs a tax_percent")
	}
	if r.Tax.Rate.Name, err = r.text(); err == nil && r.Tax.Rate.Check() != nil && r.Tax.Rate.Percent <= money.Whole {
		err = fmt.Errorf("must be at most %d characters", catalog.MaxTaxName)
	}
	return err
}

// maxParts bounds the lists that one cell holds.
const maxParts = 500

func (r *rowReader) lots() error {
	for part := range strings.SplitSeq(r.cell.Text, ";") {
		amount, until, _ := strings.Cut(strings.TrimSpace(part), " until ")
		n, err := strconv.ParseInt(amount, 10, 64)
		at, timeErr := parseTime(until, r.file.order, r.zone)
		if err != nil || timeErr != nil || n < 1 || n > catalog.MaxCount || len(r.Lots) == maxParts {
			return fmt.Errorf("%s is not a list such as 500 until 2027-06-01; 200 until 2027-09-01", quote(r.cell.Text))
		}
		r.Lots = append(r.Lots, billing.Lot{Amount: n, ExpiresAt: at})
	}
	return nil
}

func writeLots(r *Record) any {
	var parts []string
	for _, lot := range r.Lots {
		parts = append(parts, fmt.Sprintf("%d until %s", lot.Amount, lot.ExpiresAt.Format(time.RFC3339)))
	}
	return orNil(strings.Join(parts, "; "))
}

func (r *rowReader) balances() error {
	r.Balances = map[money.Currency]money.Amount{}
	for part := range strings.SplitSeq(r.cell.Text, ";") {
		code, amount, _ := strings.Cut(strings.TrimSpace(part), " ")
		currency := money.Currency(strings.ToUpper(code))
		n, unit, err := parseNumber(table.Cell{Text: amount, Kind: table.Number}, currency.Digits(), "")
		if _, twice := r.Balances[currency]; err != nil || unit != "" || twice || !currency.Known() {
			return fmt.Errorf("%s is not a list such as USD 12.50; EUR -0.40", quote(r.cell.Text))
		}
		r.Balances[currency] = money.Amount(n)
	}
	return nil
}

func writeBalances(r *Record) any {
	var parts []string
	for _, currency := range slices.Sorted(maps.Keys(r.Balances)) {
		if amount := r.Balances[currency]; amount != 0 {
			parts = append(parts, string(currency)+" "+currency.Decimal(amount))
		}
	}
	return orNil(strings.Join(parts, "; "))
}
