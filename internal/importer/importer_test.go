package importer_test

import (
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	. "github.com/regrade/regrade/internal/importer"
	"github.com/regrade/regrade/internal/money"
)

var shop = func() *catalog.Catalog {
	var c catalog.Catalog
	if err := c.UnmarshalJSON([]byte(`{"coupons": [{"code": "TEN", "percent_off": 10, "duration": "repeating", "duration_months": 3}], "plans": [{"id": "pro", "prices": [
		{"id": "pro", "currency": "USD", "amount": 4990, "interval_months": 1, "billing": "recurring", "seats": 5, "seat_amount": 800},
		{"id": "yearly", "currency": "EUR", "amount": 120000, "interval_months": 12, "billing": "recurring", "seats": 5},
		{"id": "dinar", "currency": "KWD", "amount": 12500, "interval_months": 1, "billing": "recurring", "seats": 5},
		{"id": "yen", "currency": "JPY", "amount": 5000, "interval_months": 1, "billing": "one_time", "seats": 5}]}]}`)); err != nil {
		panic(err)
	}
	return &c
}()

// read gives a file's good records without their lines, and its faults, those of the whole file included.
func read(t testing.TB, data string, options Options) (records []Record, faults []string) {
	file, err := Open(t.Context(), io.NewSectionReader(strings.NewReader(data), 0, int64(len(data))), shop, options, func(int) {})
	if err == nil {
		defer file.Close()
		err = file.Each(t.Context(), func(r *Record, fields []fault.Field) error {
			for _, field := range fields {
				faults = append(faults, field.String())
			}
			if r.Line = 0; len(fields) == 0 && !r.Aside {
				records = append(records, *r)
			}
			return nil
		})
	}
	if err != nil && fault.Code(err) == "" {
		t.Fatalf("a file's fault is reported as the server's: %v", err)
	} else if err != nil {
		faults = append(faults, err.Error())
	}
	return records, faults
}

func one(t *testing.T, data string, options Options) Record {
	t.Helper()
	records, faults := read(t, data, options)
	if len(records) == 0 || faults != nil {
		t.Fatalf("%q gives %d records and %q", data, len(records), faults)
	}
	return records[0]
}

func wantFault(t *testing.T, data string, options Options, want string) {
	t.Helper()
	if _, faults := read(t, data, options); len(faults) == 0 || !strings.Contains(faults[0], want) {
		t.Errorf("%q gives %q, want %s", data, faults, want)
	}
}

func at(text string) time.Time {
	t, err := time.Parse(time.DateTime, (text + " 00:00:00")[:len(time.DateTime)])
	if err != nil {
		panic(err)
	}
	return t
}

func TestDatesInEverySpelling(t *testing.T) {
	for want, spellings := range map[string][]string{
		"2027-03-14": {"2027-03-14", "2027/3/14", "2027.03.14", "20270314", "14/03/2027", "3/14/2027", "3/14/27", "14.03.2027", "14-03-2027", "46460", "1804982400", "1804982400000",
			"14 March 2027", "March 14, 2027", "Mar. 14th, 2027", "14-Mar-27", "14MAR2027", "Sunday, March 14, 2027", "14. März 2027", "14 de marzo de 2027", "2027-Mar-14", "3/14/2027 12:00 AM"},
		"2027-03-14 18:00:00": {"2027-03-14T18:00:00Z", "2027-03-14 18:00", "2027-03-14T19:00:00.5+01:00", "2027-03-14 13:00:00-05", "2027-03-14 23:30:00 +0530", "14-Mar-2027 18:00",
			"Mar 14, 2027, 6:00\u202fPM", "Sun, 14 Mar 2027 18:00:00 GMT", "46460.75", "46460,75", "2027-03-14 18:00:00 UTC"},
		"2027-04-04": {"04/04/2027"},
	} {
		for _, text := range spellings {
			if got := one(t, "account;price;period_end\na;pro;"+text, Options{}).Running.End; !got.Equal(at(want)) {
				t.Errorf("%s is read as %s, want %s", text, got, want)
			}
		}
	}
	for _, text := range []string{"2027-02-30", "13/13/2027", "0", "2027", "soon", "14 Ma 2027", "2027-03-14 25:00", "2027-03-14 18:00 PST", "1970-01-01", "27-03-14"} {
		wantFault(t, "account;price;period_end\na;pro;"+text, Options{}, `line 2: period_end: "`+text+`" is not`)
	}
}

func TestADateThatCouldBeTwoIsSettledByTheFileOrAnOptionAndNeverGuessed(t *testing.T) {
	const file = "account,price,period_end\na,pro,03/04/2027\n"
	const unsettled = `line 2: period_end: "03/04/2027" may be 3 April or March 4, and the file does not settle which; say so with --date-order`
	wantFault(t, file, Options{}, unsettled)
	wantFault(t, file+"b,pro,13/04/2027\nc,pro,04/13/2027\n", Options{}, unsettled)
	wantFault(t, file+"b,pro,31/04/2027\n", Options{}, unsettled)
	wantFault(t, file+"b,pro,13/04/2027\n", Options{DateOrder: MonthFirst}, `line 3: period_end: "13/04/2027" is not a date`)
	for _, c := range []struct {
		more  string
		order DateOrder
		want  string
	}{{"b,pro,13/04/2027\n", "", "2027-04-03"}, {"b,pro,04/13/2027\n", "", "2027-03-04"}, {"", DayFirst, "2027-04-03"}, {"", MonthFirst, "2027-03-04"}} {
		if got := one(t, file+c.more, Options{DateOrder: c.order}).Running.End; !got.Equal(at(c.want)) {
			t.Errorf("%+v gives %s", c, got)
		}
	}
}

func TestATimeZoneHoldsUnlessTheCellOrItsHeaderNamesAnother(t *testing.T) {
	s := one(t, "account,price,period_start,period_end (UTC),trial_end\na,pro,2027-07-01 02:00,2027-08-01 00:00,2027-09-01T00:00:00Z\n", Options{TimeZone: "Europe/Berlin"}).Running
	if !s.Start.Equal(at("2027-07-01")) || !s.End.Equal(at("2027-08-01")) || !s.TrialEnd.Equal(at("2027-09-01")) {
		t.Errorf("got %+v", s)
	}
}

func TestAmountsInEverySpelling(t *testing.T) {
	const file = "account;price;amount\na;"
	for text, want := range map[string]money.Amount{
		"pro;1234.5": 123450, "pro;1234,50": 123450, "pro;1,234.50": 123450, "pro;1.234,50": 123450, "pro;1\u202f234,50": 123450, "pro;1'234.50": 123450, "pro;1,00,000.00": 10000000,
		"pro;$49.90": 4990, "pro;49.90 usd": 4990, "yearly;1.200,00 €": 120000, "pro;.5": 50, "pro;1.9900E+02": 19900, "pro;６５．９０": 6590, "yen;5,000": 5000, "yen;5.000": 5000,
		"pro;1,200\nb;pro;9.50": 120000, "pro;1,200\nb;pro;9,50": 120, "dinar;12.500": 12500,
	} {
		if got := *one(t, file+text, Options{}).Running.Amount; got != want {
			t.Errorf("%q is read as %d, want %d", text, got, want)
		}
	}
	if got := *one(t, file+"pro;1.200", Options{Decimal: DecimalComma}).Running.Amount; got != 120000 {
		t.Errorf("got %d", got)
	}
	for text, want := range map[string]string{
		"pro;1,200": "say so with --decimal", "pro;4990": "looks like minor units; write $49.90 as 49.90", "pro;9.9999": "more than 2 decimals", "yen;5.5": "not a whole number",
		"pro;€49.90": "not an amount in USD", "pro;-5": "negative", "pro;(5.00)": "negative", "pro;1,2,3": "not a number", "pro;1.23457E+11": "not a number",
		"pro;99999999999999999999": "too large", "pro;#DIV/0!": "spreadsheet's error", "pro;5k": "not an amount",
	} {
		wantFault(t, file+text, Options{}, want)
	}
}

func TestEachFaultNamesItsLineItsColumnAsTheFileDoesAndItsCause(t *testing.T) {
	_, faults := read(t, "Customers\nAccount,Plan,Seats,Status,Period End,Currency\n"+
		",pro,,,,\n"+"b,gold,2.5,asleep,,\n"+"1.23457E+11,pro,,,,eur\n"+"d,,,,2027-05-01,\n"+"Acme, Inc.,pro,1,active,2027-05-01,USD\n"+"f,pr", Options{})
	want := []string{
		"line 3: Account: is empty",
		`line 4: Plan: "gold" is no price in the catalog; add it, or map it with --map ID=PRICE (map= in the API)`,
		`line 4: Seats: "2.5" is not a whole number`,
		`line 4: Status: "asleep" is not a status; use active, trialing, past_due, non_renewing or canceled`,
		`line 5: Account: "1.23457E+11" is an id that a spreadsheet has rounded; format the column as text and bring the ids in again`,
		`line 5: Currency: is "eur", but the price "pro" is in USD`,
		"line 6: Plan: is needed for a row with a period or a trial",
		"line 7: row: has 7 cells under a header of 6; put quotes around a value that holds the separator",
		"line 8: row: has 2 cells under a header of 6, and the file ends in it; if it is not cut short, add a line end",
	}
	if diff := cmp.Diff(want, faults); diff != "" {
		t.Error(diff)
	}
	wantFault(t, "", Options{}, "file: is empty")
	wantFault(t, "account,tax_note\na,"+strings.Repeat("x", 5000), Options{}, "line 2: tax_note: is too long")
	wantFault(t, "who,email\na,a@a.example\n", Options{}, `no header names the column "account" (the row has "who, email")`)
	wantFault(t, "account,Seats,seats\n", Options{}, "line 1: Seats: is the name of columns 2 and 3")
	wantFault(t, "account\n", Options{Map: map[string]string{"a": "gold"}}, `map: "a" is mapped to "gold", which is no price`)
	wantFault(t, "account\n", Options{TimeZone: "Mars/Olympus"}, "time_zone")
}

func TestStripesExportIsRecognised(t *testing.T) {
	const file = `id,Customer ID,Customer Description,Customer Email,Plan,Quantity,Interval,Amount,Status,Created (UTC),Start Date (UTC),Current Period Start (UTC),Current Period End (UTC),Cancel At Period End,Coupon,user_id (metadata)
sub_1,cus_A,Acme,ap@acme.example,price_1,7,month,65.90,active,2026-01-31 10:22,2026-01-31 10:22,2027-03-31 10:22,2027-04-30 10:22,true,SPRING,42
sub_0,cus_A,Acme,ap@acme.example,price_gone,1,week,1.00,canceled,2025-01-01 00:00,2025-01-01 00:00,2025-01-01 00:00,2025-01-08 00:00,false,,42
`
	options := Options{Map: map[string]string{"price_1": "pro"}}
	records, faults := read(t, file, options)
	want := Record{Account: "cus_A", StripeCustomer: "cus_A", Currency: "USD", LostCoupon: true, Portable: billing.Portable{Name: "Acme", Email: "ap@acme.example", Running: billing.Running{
		Price: "pro", Seats: 7, Status: billing.Active, CancelAtPeriodEnd: true, Amount: new(money.Amount(6590)), Basis: billing.UnknownBasis,
		Began: at("2026-01-31 10:22:00"), Start: at("2027-03-31 10:22:00"), End: at("2027-04-30 10:22:00")}}}
	if faults != nil || len(records) != 2 || !records[1].Ended {
		t.Fatalf("got %+v, %q", records, faults)
	}
	if diff := cmp.Diff(want, records[0]); diff != "" {
		t.Error(diff)
	}
	options.AccountColumn = "user_id (metadata)"
	if r := one(t, file, options); r.Account != "42" || r.StripeCustomer != "cus_A" {
		t.Errorf("got %+v", r)
	}
	wantFault(t, strings.Replace(file, ",month,", ",year,", 1), options, `line 2: Interval: is "year", but the price "pro" has an interval_months of 1`)
}

func TestChargebeesExportIsRecognised(t *testing.T) {
	got := one(t, "subscriptions.id,subscriptions.plan_id,subscriptions.plan_quantity,subscriptions.plan_unit_price,subscriptions.status,subscriptions.current_term_start,"+
		"subscriptions.current_term_end,customers.id,customers.email,customers.first_name,customers.last_name\n"+
		"s1,pro,6,9.00,Non Renewing,14-Mar-2027 10:22,14-Apr-2027 10:22,c1,ap@globex.example,Globex,Billing\n", Options{})
	want := Record{Account: "c1", Currency: "USD", Portable: billing.Portable{Name: "Globex Billing", Email: "ap@globex.example", Running: billing.Running{
		Price: "pro", Seats: 6, Status: billing.Active, CancelAtPeriodEnd: true, Amount: new(money.Amount(900)), Basis: billing.ForEachSeat,
		Start: at("2027-03-14 10:22:00"), End: at("2027-04-14 10:22:00")}}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestSeenKnowsEachAccountsFirstRowInAFullTable(t *testing.T) {
	const accounts = 500
	seen, err := NewSeen(accounts)
	if err != nil {
		t.Fatal(err)
	}
	defer seen.Close()
	for line := 1; line <= 3*accounts; line++ {
		r := Record{Line: line, Account: strings.Repeat("a", (line-1)%accounts+1)}
		if line > 2*accounts {
			r.Name = "Other"
		}
		if first, same, err := seen.First(&r); first != (line-1)%accounts+1 || same != (r.Name == "") || err != nil {
			t.Fatalf("line %d: got %d, %t, %v", line, first, same, err)
		}
	}
}

func TestSortedGivesRecordsBackWholeAndInOrderAcrossRuns(t *testing.T) {
	const records = 3000
	record := func(n int) *Record {
		return &Record{Line: n, Account: fmt.Sprintf("%04d", n), Currency: "USD", StripeCustomer: "cus", Portable: billing.Portable{Address: strings.Repeat("a\n", 1500),
			Credits: new(int64(0)), Running: billing.Running{Price: "pro", End: at("2027-05-01"), Basis: billing.ForEachSeat}}}
	}
	sorted, err := NewSorted()
	if err != nil {
		t.Fatal(err)
	}
	defer sorted.Close()
	for i := 0; i < records && err == nil; i++ {
		r := record(i * 7 % records)
		err = sorted.Add(r.Account, r)
	}
	next := 0
	if err == nil {
		err = sorted.Each(func(id string, r *Record) error {
			if want := record(next); id != want.Account || !reflect.DeepEqual(r, want) {
				t.Fatalf("in place %d is %s: %s", next, id, cmp.Diff(want, r))
			}
			next++
			return nil
		})
	}
	if err != nil || next != records {
		t.Errorf("got %d records and %v", next, err)
	}
}
