package e2e

import (
	"strings"
	"testing"

	regrade "github.com/regrade/regrade/client"
	"github.com/regrade/regrade/internal/pgtest"
)

// lastInvoice is the path of an account's latest invoice.
func (s *server) lastInvoice(id string) string {
	s.t.Helper()
	return account(id, "invoices", s.get(account(id, "invoices")).text("items.0.id"))
}

func TestTaxAndRefundsAddUp(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.put("/api/v1/catalog", `{"seller": {"name": "Shop GmbH", "tax_id": "DE1"}, "tax": {"name": "VAT", "percent": 19}}`).is(200)
		s.put(account("acme"), `{"name": "Acme", "legal_name": "Acme Société", "address": "1 Rue Haute\nLyon", "tax_id": "FR2"}`).is(201)
		s.card("acme", "paid")
		s.post(account("acme", "quotes"), `{"price": "pro-monthly"}`).has(`{"subtotal": 4990, "tax": 948, "total": 5938, "next_amount": 4990}`)
		s.change("acme", `{"price": "pro-monthly"}`).is(201)
		invoice := s.lastInvoice("acme")
		s.get(invoice).has(`{"taxes": [{"name": "VAT", "percent": 19, "base": 4990, "amount": 948}], "amount_due": 5938,
			"seller": {"name": "Shop GmbH", "tax_id": "DE1"}, "buyer": {"name": "Acme Société", "address": "1 Rue Haute\nLyon", "tax_id": "FR2"}}`)

		keyed := s.with("Idempotency-Key", "sorry")
		replies := atOnce(5, func(int) reply {
			return keyed.post(invoice+"/refunds", `{"amount": 1190, "reason": "An outage"}`).is(201)
		})
		for _, r := range replies {
			r.has(`{"id": %q, "status": "issued", "subtotal": 1000, "tax": 190, "total": 1190, "to": "method"}`, replies[0].text("id"))
		}
		s.post(invoice+"/refunds", `{"amount": 4749}`).fails(409, "refund_too_large").says("$47.48")
		s.post(invoice+"/refunds", `{"amount": 0}`).fails(422, "invalid_input")
		s.on("2027-04-16")
		s.post(account("acme", "quotes"), `{"price": "scale-monthly"}`).has(`{"lines": [{"amount": -1995}, {"amount": 9950}]}`)

		accepted := 0
		for _, r := range atOnce(5, func(int) reply { return s.post(invoice+"/refunds", `{}`) }) {
			if r.status == 201 {
				accepted++
				r.has(`{"tax": 758, "total": 4748}`)
			} else {
				r.fails(409, "not_refundable")
			}
		}
		sameValue(t, accepted, 1)
		s.get(invoice).has(`{"status": "paid", "amount_refunded": 5938}`)
		s.get(account("acme", "payments")).has(`{"items": [{"status": "paid", "provider": "sandbox", "attempts": [{"outcome": "paid", "amount_kept": 0}]}]}`)
		s.get(account("acme")).has(`{"subscription": {"price": "pro-monthly", "status": "active"}}`)

		s.put(account("acme", "tax"), `{"exempt": true, "rate": {"percent": 5}}`).fails(422, "invalid_input")
		s.put(account("acme", "tax"), `{"rate": {"percent": 5.5}}`).is(200).has(`{"tax": {"rate": {"percent": 5.5}}}`)
		s.on("2027-05-01")
		s.get(s.lastInvoice("acme")).has(`{"tax": 274, "total": 5264}`)
	})
}

func TestErasureLeavesNoNameOnInvoices(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.put(account("acme"), `{"legal_name": "Private One", "address": "Private Street", "tax_id": "Private-3"}`).is(201)
		s.put(account("acme", "tax"), `{"exempt": true, "note": "Private ground"}`).is(200)
		s.card("acme", "paid")
		s.change("acme", `{"price": "basic-monthly"}`).is(201)
		s.post(s.lastInvoice("acme")+"/refunds", `{"amount": 100, "reason": "Private reason"}`).is(201)
		s.card("acme", "declined")
		s.on("2027-05-01")
		s.post(s.lastInvoice("acme")+"/mark-paid", `{"reference": "Private transfer"}`).is(200)
		kept := "del_" + strings.ToLower(s.get(account("acme")).text("tag"))
		s.delete(account("acme")).is(204)

		invoices := s.get(account(kept, "invoices")).has(`{"items": [{"paid_externally": true}, {"amount_refunded": 100}]}`)
		s.post(account(kept, "invoices", invoices.text("items.1.id"), "refunds"), `{}`).is(201).has(`{"total": 900}`)
		if text := invoices.body + s.get(account(kept)).body + s.get("/api/v1/events?limit=100").body; strings.Contains(text, "Private") {
			t.Errorf("the erased account is still named: %s", text)
		}
	})
}

func TestTheGoClientClosesInvoices(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		c, ctx := goClient(t, s.url, adminKey), t.Context()
		for _, id := range []string{"paid", "given", "ended"} {
			s.customer(id, "basic-monthly")
			if err := c.DeletePaymentMethod(ctx, id); err != nil {
				t.Fatal(err)
			}
		}
		taxed := resultOf(c.PutTax(ctx, "paid", regrade.TaxStatus{Rate: &regrade.TaxRate{Name: "GST", Percent: "12.5"}}))(t)
		sameValue(t, taxed.Tax.Rate.Percent, "12.5")
		s.on("2027-05-02")
		open := func(id string) string { return s.get(account(id, "invoices")).text("items.0.id") }

		paid := resultOf(c.MarkPaid(ctx, "paid", open("paid"), regrade.MarkPaidRequest{Reference: "transfer 17"}))(t)
		sameValue(t, []any{paid.Status, paid.PaidExternally, paid.Taxes[0].Amount, paid.PaymentURL}, []any{regrade.InvoicePaid, true, int64(125), ""})
		sameValue(t, resultOf(c.Payment(ctx, "paid", paid.PaymentID))(t).Status, regrade.PaymentVoid)
		sameValue(t, resultOf(c.Refund(ctx, "paid", paid.ID, regrade.RefundRequest{Amount: new(int64(225)), To: "balance"}))(t).Tax, 25)
		s.get(account("paid")).has(`{"subscription": {"status": "active"}, "balances": {"USD": 225}}`)
		s.post(s.lastInvoice("paid")+"/void", `{}`).fails(409, "invoice_not_open")

		sameValue(t, resultOf(c.VoidInvoice(ctx, "given", open("given"), regrade.VoidRequest{KeepPlan: true}))(t).Status, regrade.InvoiceVoid)
		s.get(account("given")).has(`{"subscription": {"price": "basic-monthly", "status": "active"}, "credits": {"available": 100}}`)
		resultOf(c.VoidInvoice(ctx, "ended", open("ended"), regrade.VoidRequest{}))(t)
		s.get(account("ended")).has(`{"subscription": {"price": "free"}}`)

		s.on("2027-06-01")
		s.settle(resultOf(c.CreateMethodLink(ctx, "given", regrade.MethodLinkRequest{}))(t).PaymentID, "paid")
		s.get(account("given")).has(`{"subscription": {"price": "basic-monthly", "status": "active"}, "payment_method": {"provider": "sandbox"}}`)
	})
}

func TestAReturnURLMustBeOnAnAllowedHost(t *testing.T) {
	t.Parallel()
	pgtest.Both(t, func(t *testing.T, location string) {
		s := start(t, location, "--sandbox", "--return-hosts", "app.example.com,*.example.org", "--public-url", "https://billing.example")
		s.put("/api/v1/catalog", shop).is(200)
		s.put(account("acme"), `{}`).is(201)
		for address, status := range map[string]int{
			"https://APP.example.com:8443/done": 201, "https://eu.example.org/": 201, "https://billing.example/portal": 201,
			"https://app.example.com.other.example/": 422, "https://notexample.org/": 422, "https://example.com/": 422,
			"https://app.example.com@other.example/": 422, `https://other.example\@app.example.com/`: 422, "//app.example.com": 422, "javascript:alert(1)": 422,
		} {
			s.change("acme", `{"price": "pro-monthly", "return_url": %q}`, address).is(status)
			s.post(account("acme", "payment-method-links"), `{"return_url": %q}`, address).is(status)
		}
	})
	live := start(t, t.TempDir()+"/live.db")
	live.put(account("acme"), `{}`).is(201)
	live.change("acme", `{"price": "x", "return_url": "https://app.example.com/"}`).fails(422, "invalid_input").says("--return-hosts")
	execute(t, "serve", "--listen", "127.0.0.1:0", "--db", t.TempDir()+"/new.db", "--return-hosts", "https://app.example.com").complains(1, "no scheme")
}
