package e2e

import (
	"bytes"
	"fmt"
	"html"
	"image"
	"image/color"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/pgtest"
)

// sellersShop is the shop with a seller, a tax and a brand.
func sellersShop() string {
	logo := image.NewNRGBA(image.Rect(0, 0, 96, 96))
	for i := range 96 * 96 {
		if x, y := i%96-48, i/96-48; x*x+y*y < 48*48 && x*x+y*y > 20*20 {
			logo.Set(x+48, y+48, color.NRGBA{R: 15, G: 118, B: 110, A: 255})
		}
	}
	var file bytes.Buffer
	if err := png.Encode(&file, logo); err != nil {
		panic(err)
	}
	return shop + `
tax: {name: VAT, percent: 19}
brand: {name: Fjord, accent: "#0f766e", logo: "` + catalog.LogoURL(file.Bytes()) + `"}
seller:
  name: Fjord Software AS
  email: accounts@fjord.example
  address: "Bryggen 12\n5003 Bergen\nNorway"
  tax_id: NO999888777MVA
  footer: "Registered in Bergen, no. 999 888 777\nIBAN NO00 0000 0000 000"
`
}

func (s *server) newestInvoice(id string) reply {
	s.t.Helper()
	return s.get(s.lastInvoice(id)).is(200)
}

// reads checks text whatever its spacing, where a leading "!" means that it must be absent.
func reads(t *testing.T, text string, wanted ...string) {
	t.Helper()
	text = strings.Join(strings.Fields(text), " ")
	for _, part := range wanted {
		if part, absent := strings.CutPrefix(part, "!"); strings.Contains(text, part) == absent {
			t.Errorf("holding %q is %t in: %.3000s", part, absent, text)
		}
	}
}

// pdfText reads a PDF with Poppler, which must have no complaint about it.
func pdfText(t *testing.T, file string, options ...string) string {
	t.Helper()
	if _, err := exec.LookPath("pdftotext"); err != nil {
		pgtest.Skip(t, err)
	}
	var complaints strings.Builder
	reader := exec.Command("pdftotext", append(options, "-layout", "-enc", "UTF-8", "-", "-")...)
	reader.Stdin, reader.Stderr = strings.NewReader(file), &complaints
	text, err := reader.Output()
	if err != nil || complaints.Len() > 0 {
		t.Fatalf("pdftotext: %v\n%s", err, &complaints)
	}
	return string(text)
}

var markup = regexp.MustCompile(`(?s)<head>.*</head>|<[^>]*>`)

// sheetSays checks that a document's page and its PDF both say these things, and returns the PDF.
func (s *server) sheetSays(address string, texts ...string) string {
	s.t.Helper()
	page, file := s.anonymous().get(address).is(200), s.anonymous().get(address+"/pdf").is(200)
	reads(s.t, html.UnescapeString(markup.ReplaceAllString(page.body, " ")), texts...)
	reads(s.t, pdfText(s.t, file.body), texts...)
	reads(s.t, page.body+file.body, "!/pay/")
	if dir := os.Getenv("REGRADE_TEST_SCREENSHOTS"); dir != "" {
		if err := os.WriteFile(filepath.Join(dir, fmt.Sprintf("%.12s.pdf", strings.ReplaceAll(texts[0], " ", "-"))), []byte(file.body), 0o600); err != nil {
			s.t.Error(err)
		}
	}
	return file.body
}

func TestAnInvoiceSaysTheSameOnItsPageAndInItsPDF(t *testing.T) {
	onEmpty(t, func(t *testing.T, s *server) {
		s.put("/api/v1/catalog", sellersShop()).is(200)
		s.customer("acme", "")
		s.put(account("acme"), `{"legal_name": "ООО «Ёлка» & Søn", "email": "ap@acme.example", "address": "Οδός Ερμού 5\nŁódź", "tax_id": "PL5250000000"}`).is(200)
		s.change("acme", `{"price": "pro-monthly", "coupon": "LAUNCH25"}`).is(201)
		first := s.newestInvoice("acme")
		s.put(account("acme"), `{"legal_name": "Renamed"}`).is(200)
		file := s.sheetSays(first.text("url"), "After a discount of $12.48", "Invoice "+first.text("number"), "Paid", "$44.53 was paid on 1 April 2027 through the sandbox.",
			"Date of issue 1 April 2027", "Period 1 April 2027 to 1 May 2027", "Currency USD", "Fjord Software AS", "5003 Bergen", "Tax ID: NO999888777MVA",
			"ООО «Ёлка» & Søn", "Οδός Ερμού 5", "Łódź", "Tax ID: PL5250000000", "!Renamed",
			"Subtotal $37.42 VAT 19% on $37.42 $7.11 Total $44.53 Amount paid $44.53", "IBAN NO00 0000 0000 000", "Sandbox")

		s.on("2027-04-16")
		byKey := s.as(s.key("read")).get(account("acme", "invoices", first.text("id"), "pdf")).is(200)
		if byKey.body != file {
			t.Error("the same invoice gave other bytes")
		}
		reads(t, fmt.Sprint(byKey.header), "application/pdf", `filename="Invoice-`+first.text("number")+`.pdf"`)

		s.put(account("acme", "tax"), `{"rate": {"percent": 7.7}}`).is(200)
		s.change("acme", `{"price": "scale-monthly"}`).is(201)
		upgrade := s.newestInvoice("acme")
		s.sheetSays(upgrade.text("url"), "Unused time on Pro -$18.71", "Remaining time on Scale $99.50",
			"Subtotal $80.79 VAT 19% on -$18.71 -$3.55 VAT 7.7% on $99.50 $7.66 Total $84.90")

		note := s.post(account("acme", "invoices", first.text("id"), "refunds"), `{"amount": 1190, "reason": "Outage <b>3 April</b>"}`).is(201)
		notePage := first.text("url") + "/credit-notes/" + note.text("id")
		file = s.sheetSays(notePage, "Credit note "+note.text("number"), "Corrects invoice "+first.text("number")+" Invoice date 1 April 2027", "Date of issue 16 April 2027",
			"Outage <b>3 April</b>", "ООО «Ёлка» & Søn", "Subtotal $10.00 VAT 19% on $10.00 $1.90 Total credited $11.90")
		if s.get(account("acme", "invoices", first.text("id"), "pdf?credit_note="+note.text("id"))).is(200).body != file {
			t.Error("the API gave another credit note")
		}
		s.sheetSays(first.text("url"), "$11.90 has been refunded.", note.text("number"), "-$11.90")
		s.get(upgrade.text("url") + "/credit-notes/" + note.text("id")).is(404)
		s.get(account("acme", "invoices", upgrade.text("id"), "pdf?credit_note="+note.text("id"))).fails(404, "credit_note_not_found")
		s.get(first.text("url") + "AA").is(404)

		s.post(account("acme", "cancel"), `{"when": "now"}`).is(200) // $99.50 is unused, less the half of the refunded $10.00 that lies ahead
		s.sheetSays(s.newestInvoice("acme").text("url"), "Credited", "$101.78 was added to the balance", "Total -$101.78", "!Amount paid")
		s.put(account("acme", "tax"), `{"exempt": true, "note": "Reverse charge"}`).is(200)
		s.change("acme", `{"price": "pro-lifetime"}`).is(201)
		s.sheetSays(s.newestInvoice("acme").text("url"), "Exempt from tax. Reverse charge", "From 16 April 2027, for life", "!VAT 7.7%",
			"Total $1,499.00 Paid from the balance -$101.78 Amount paid $1,397.22")

		s.delete(account("acme"))
		for _, address := range []string{first.text("url"), notePage} {
			s.sheetSays(address, "details have been erased", "Fjord Software AS", "$11.90", "!Ёлка", "!acme", "!PL525", "!Outage")
		}
	})
}

func TestAnOpenInvoiceCarriesItsPaymentLinkOnlyForThoseWhoMayHaveIt(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		for _, id := range []string{"wires", "leaves"} {
			s.customer(id, "basic-monthly")
			s.card(id, "declined")
		}
		s.on("2027-05-01")
		open := s.newestInvoice("wires")
		s.sheetSays(open.text("url"), "$10.00 is due by 15 May 2027.", "Open", "Amount due $10.00")
		path := account("wires", "invoices", open.text("id"))
		reads(t, s.as(s.key("app")).get(path+"/pdf").is(200).body, "/URI ("+open.text("payment_url")+")")
		reads(t, s.as(s.key("read")).get(path+"/pdf").is(200).body, "!/pay/")
		// A payment link's token opens no invoice.
		s.get(strings.Replace(open.text("payment_url"), "/pay/", "/invoices/", 1)).is(404)

		s.post(path+"/mark-paid", `{"reference": "W-17"}`).is(200)
		s.sheetSays(open.text("url"), "directly to the seller, with the reference W-17.", "!Pay by")
		reads(t, s.get(path+"/pdf").is(200).body, "!/pay/")
		void := s.post(account("leaves", "invoices", s.newestInvoice("leaves").text("id"), "void"), `{}`).is(200)
		s.sheetSays(void.text("url"), "This invoice is void", "!Amount due")
	})
}

var wordBox = regexp.MustCompile(`xMin="([\d.]+)" yMin="[\d.]+" xMax="([\d.]+)" yMax="([\d.]+)">([^<]*)`)

func TestDocumentsHoldAnyNameOnPaperAndOnAPhone(t *testing.T) {
	s, b := browse(t)
	s.put("/api/v1/catalog", sellersShop()).is(200)
	buy := func(id, name, address string) string {
		s.customer(id, "")
		s.put(account(id), `{"name": %q, "address": %q}`, name, address).is(200)
		s.change(id, `{"price": "pro-monthly", "coupon": "LAUNCH25"}`).is(201)
		return s.newestInvoice(id).text("url")
	}
	file := s.get(buy("hanoi", norm.NFD.String("Công ty Nguyễn Đức"), "₹1 ₽2 ₺3 ₩4 ₫5 €6") + "/pdf").body
	reads(t, pdfText(t, file), "Công ty Nguyễn Đức", "₹1 ₽2 ₺3 ₩4 ₫5 €6", "!\ufffd")

	tehran := buy("tehran", "شرکت داده\u200cپردازی پگاه (سهامی خاص)", "تهران، خیابان ولیعصر، پلاک ۱۲۵، واحد 14\nשלום עולם")
	reads(t, norm.NFKC.String(pdfText(t, s.sheetSays(tehran, "$44.53"))), "شرکت", "پگاه", "خیابان", "שלום", "!\ufffd")

	tokyo := buy("tokyo", "株式会社 Acme 😀", "")
	reads(t, pdfText(t, s.get(tokyo+"/pdf").body), "\ufffd\ufffd\ufffd\ufffd Acme \ufffd", "cannot show", tokyo)
	b.visit(tokyo).says("株式会社 Acme 😀")

	long := buy("long", "<script>alert(1)</script> "+strings.Repeat("Ж", 120), strings.Repeat("Long Lane ", 20)+strings.Repeat("\nx", 70)+"\nLastline")
	file = s.sheetSays(long, "Lastline", "<script>alert(1)</script>", "Amount paid $44.53")
	reads(t, pdfText(t, file), "Page 3 of 3")
	wide := 0
	for _, box := range wordBox.FindAllStringSubmatch(pdfText(t, file, "-bbox"), -1) {
		left, _ := strconv.ParseFloat(box[1], 64)
		right, _ := strconv.ParseFloat(box[2], 64)
		foot, _ := strconv.ParseFloat(box[3], 64)
		if wide += strings.Count(box[4], "Ж"); left < 53 || right > 542 || foot > 805 {
			t.Errorf("%s is outside the margins", box[0])
		}
	}
	if wide != 120 {
		t.Errorf("%d of the long word's 120 letters were drawn", wide)
	}
	b.visit(long).shows("invoice-long", "<script>alert(1)</script>")

	note := s.post(account("tehran", "invoices", s.newestInvoice("tehran").text("id"), "refunds"), `{"amount": 1190, "reason": "Outage on 3 April"}`).is(201)
	b.visit(tehran).shows("invoice-paid", "شرکت داده\u200cپردازی پگاه", "$11.90 has been refunded")
	b.press("Credit note "+note.text("number")).shows("credit-note", "Total credited $11.90")
	if got := b.evaluate(b.labelled("Download PDF") + ".href"); got != tehran+"/credit-notes/"+note.text("id")+"/pdf" {
		t.Errorf("the download is %s", got)
	}
	b.press("See the invoice").says("Amount paid $44.53")
	s.card("hanoi", "declined")
	s.on("2027-05-01")
	b.visit(s.newestInvoice("hanoi").text("url")).shows("invoice-open", "$59.38 is due by 15 May 2027", "follow the payment link")
}
