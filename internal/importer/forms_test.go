package importer_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/regrade/regrade/internal/billing"
	. "github.com/regrade/regrade/internal/importer"
	"github.com/regrade/regrade/internal/money"
)

const clean = `account,name,price,seats,period_end,credits,amount,cancel_at_period_end
00123,Café Müller,pro,7,2027-04-30,1500,65.90,true
acme,Acme,yearly,5,2027-11-03,12000,1250.75,false
`

var cleanRecords = []Record{
	{Account: "00123", Currency: "USD", Portable: billing.Portable{Name: "Café Müller", Credits: new(int64(1500)),
		Running: billing.Running{Price: "pro", Seats: 7, End: at("2027-04-30"), Amount: new(money.Amount(6590)), CancelAtPeriodEnd: true}}},
	{Account: "acme", Currency: "EUR", Portable: billing.Portable{Name: "Acme", Credits: new(int64(12000)),
		Running: billing.Running{Price: "yearly", Seats: 5, End: at("2027-11-03"), Amount: new(money.Amount(125075))}}},
}

func with(text string, pairs ...string) string { return strings.NewReplacer(pairs...).Replace(text) }

func encoded(e encoding.Encoding, text string) string {
	data, _ := e.NewEncoder().String(text)
	return data
}

// workbook has a sheet of notes first, then the table from B3 under a title, with cells of their own types.
func workbook(t testing.TB, from1904 bool) string {
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	f := excelize.NewFile()
	check(f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
	check(f.SetCellValue("Sheet1", "A1", "Notes"))
	_, err := f.NewSheet("Customers")
	check(err)
	header, _, _ := strings.Cut(clean, "\n")
	check(f.SetCellValue("Customers", "A1", "Our customers"))
	check(f.SetSheetRow("Customers", "B3", new(strings.Split(header, ","))))
	check(f.SetSheetRow("Customers", "B4", &[]any{123, "Café Müller", "pro", 7, at("2027-04-30"), 1500, 65.9, true}))
	check(f.SetSheetRow("Customers", "B6", &[]any{"acme", "Acme", "yearly", 5, at("2027-11-03"), "12,000", 1250.75, false}))
	zeros, err := f.NewStyle(&excelize.Style{CustomNumFmt: new("00000")})
	check(err)
	check(f.SetCellStyle("Customers", "B4", "B4", zeros))
	data, err := f.WriteToBuffer()
	check(err)
	return data.String()
}

func forms(t testing.TB) map[string]string {
	semicolons, tabs := with(clean, ",", ";"), with(clean, ",", "\t")
	return map[string]string{
		"clean":                   clean,
		"byte-order mark":         "\ufeff" + clean,
		"UTF-16 with tabs":        encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), with(tabs, "\n", "\r\n")),
		"UTF-16 big, no mark":     encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"Windows-1252":            encoded(charmap.Windows1252, clean),
		"semicolons":              semicolons,
		"sep line":                "\ufeffsep=;\r\n" + semicolons,
		"sep line of a tab":       "sep=\t\n" + tabs,
		"CR":                      with(clean, "\n", "\r"),
		"no last line end":        strings.TrimSpace(clean),
		"headers as people write": with(clean, "account", " ACCOUNT ", "period_end", "Period End", "cancel_at_period_end", "Cancel-At-Period-End"),
		"other order, more columns": "notes,cancel_at_period_end,amount,credits,period_end,seats,price,name,account,\n" +
			"\"call,\nthem\",true,65.90,1500,2027-04-30,7,pro,Café Müller,00123,\n,false,1250.75,12000,2027-11-03,5,yearly,Acme,acme,\n",
		"titles":              "Account\nExported, by hand; in April\n\n" + semicolons,
		"empty rows":          with(clean, "\n", "\n,,,,,,,\n  \n\n"),
		"spaces and quotes":   with(clean, ",Acme,", `, "Acme" ,`, ",", " ,\u00a0"),
		"decimal commas":      with(semicolons, "65.90", "65,90", "1250.75", "1.250,75", "1500", "1.500", "12000", "12 000"),
		"thousands":           with(clean, "1250.75", `"1,250.75"`, "12000", `"12,000"`, ",7,", ",7.0,"),
		"day first":           with(clean, "2027-04-30", "30.04.2027", "2027-11-03", "03.11.2027"),
		"TRUE":                with(clean, "true", "TRUE", "false", "FALSE"),
		"yes":                 with(clean, "true", "Yes", "false", "no"),
		"1":                   with(clean, "true", "1", "false", "0"),
		"zeros as a formula":  with(clean, "00123", `="00123"`),
		"two files joined":    with(clean, "acme,", clean[:strings.Index(clean, "\n")+1]+"acme,"),
		"a total":             clean + "Total,,,12,,13500,1316.65,\n",
		"pasted with a fence": "```csv\n" + clean + "```\nExported on 16 April\n",
		"workbook":            workbook(t, false),
		"workbook from 1904":  workbook(t, true),
		"JSON Lines": `{"account": "00123", "name": "Café Müller", "price": "pro", "seats": 7, "period_end": "2027-04-30", "credits": 1500, "amount": 6590, "cancel_at_period_end": true}

			{"account": "acme", "name": "Acme", "price": "yearly", "seats": 5, "period_end": "2027-11-03", "credits": 12000, "amount": "1250.75", "email": null, "tags": []}`,
	}
}

func TestFilesAsPeopleSaveThemGiveTheSameRecords(t *testing.T) {
	for name, data := range forms(t) {
		records, faults := read(t, data, Options{})
		if diff := cmp.Diff(cleanRecords, records); diff != "" || faults != nil {
			t.Errorf("%s: %q\n%s", name, faults, diff)
		}
	}
}

func TestASheetCanBeNamed(t *testing.T) {
	wantFault(t, workbook(t, false), Options{Sheet: "sheet1"}, `the row has "Notes"`)
	wantFault(t, workbook(t, false), Options{Sheet: "Leads"}, `it has "Sheet1", "Customers"`)
}

// FuzzReader also takes each record through the rules, which must refuse it or leave an account with nothing billed and nothing overdue.
func FuzzReader(f *testing.F) {
	for _, data := range forms(f) {
		f.Add(data)
	}
	f.Add("account,price,period_start,period_end,anchor,status,trial_end,coupon,coupon_start,scheduled_price,scheduled_seats,base_amount,seats,expiring_credits,balances,refill_anchor\n" +
		"a,pro,2027-01-31,2027-02-28,31,trialing,2027-02-14,TEN,2027-01-01,yearly,5,10.00,9,5 until 2028-01-01,USD -1.00,2026-02-28\nb,yen,2027-04-01,2027-09-01,,past_due,,,,pro,,,,,,\n")
	now := at("2027-04-16")
	f.Fuzz(func(t *testing.T, data string) {
		records, _ := read(t, data, Options{})
		for _, r := range records {
			book := billing.Open(&billing.Account{}, billing.Env{Catalog: shop, QuoteID: func(billing.Binding) string { return "" }}, now, "")
			if _, err := book.Import(r.Portable, billing.Importing{}); err != nil {
				continue
			}
			if due := book.DueAt(); !due.IsZero() && !due.After(now) || len(book.Effects.Invoices) > 0 {
				t.Fatalf("%+v is due at %s, with %d invoices", r, due, len(book.Effects.Invoices))
			}
			if s := book.Subscription; s != nil && (s.Period.Start.After(now) || s.Value < 0 || s.Terms.Amount < 0) {
				t.Fatalf("%+v gives %+v", r, s)
			}
		}
	})
}
