package billing_test

import (
	"strings"
	"testing"

	. "github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/money"
)

const vat = "tax: {name: VAT, percent: 20}"

func (s *story) taxed(status TaxStatus) *story {
	s.t.Helper()
	return s.does(func(b *Book) error { return b.SetTax(status) })
}

func rate(percent money.Percent) TaxStatus { return TaxStatus{Rate: &catalog.Tax{Percent: percent}} }

func (s *story) hasTaxes(want ...TaxLine) *story {
	s.t.Helper()
	return expect(s, "the taxes", s.invoice().Taxes, want)
}

func TestTaxIsAddedToEveryInvoice(t *testing.T) {
	acme := newStory(t, vat).buys("basic", coupon("QUARTER")).on("2025-06-16").buys("pro").billed(credit(3750), charge(10000))
	acme.hasTaxes(TaxLine{Name: "VAT", Percent: 20000, Base: 6250, Amount: 1250}).on("2025-07-01").invoiced(9000, 7500, 24000).called(9000, 7500, 24000)
	acme.does(cancel(ByAdmin, Now)).hasBalance(24000)
}

func TestAnAccountHasItsOwnRateOrIsExempt(t *testing.T) {
	newStory(t).buys("basic").hasTaxes().invoiced(10000)
	newStory(t, vat).taxed(rate(8875)).buys("basic").hasTaxes(TaxLine{Name: "VAT", Percent: 8875, Base: 10000, Amount: 888}) // 887.5
	newStory(t, vat).taxed(rate(0)).buys("basic").invoiced(10000)
	exempt := newStory(t, vat).taxed(TaxStatus{Exempt: true, Note: "Reverse charge"}).buys("basic").invoiced(10000)
	expect(exempt, "the invoice", []any{exempt.invoice().TaxExempt, exempt.invoice().TaxNote}, []any{true, "Reverse charge"})
	exempt.taxed(TaxStatus{}).on("2025-07-01").invoiced(10000, 12000)
	exempt.invalid(exempt.write(func(b *Book) error { return b.SetTax(rate(100001)) }), "rate.percent")
	long := TaxStatus{Rate: &catalog.Tax{Name: strings.Repeat("x", catalog.MaxTaxName+1)}}
	exempt.invalid(exempt.write(func(b *Book) error { return b.SetTax(long) }), "rate.name")
}

func TestACreditGivesBackTheTaxThatWasPaid(t *testing.T) {
	newStory(t).buys("basic").taxed(rate(20000)).does(cancel(ByAdmin, Now)).hasBalance(10000)
	newStory(t, vat).buys("basic").taxed(rate(10000)).on("2025-06-16").buys("pro").invoiced(12000, 5000).
		hasTaxes(TaxLine{Name: "VAT", Percent: 20000, Base: -5000, Amount: -1000}, TaxLine{Name: "VAT", Percent: 10000, Base: 10000, Amount: 1000})
}

func TestAQuoteIsStaleOnceItsTaxHasChanged(t *testing.T) {
	acme := newStory(t)
	quote := acme.quote("pro")
	acme.taxed(rate(5000)).refused(acme.tries("", acme.binding(quote)), QuoteStale)
}

func TestALinkKeepsTheTaxThatItShowed(t *testing.T) {
	newStory(t, vat).buys("basic", byLink).taxed(rate(25000)).paysLink().invoiced(12000).does(cancel(ByAdmin, Now)).hasBalance(12000)
}

func TestCreditNotesAddUpToTheInvoicesTax(t *testing.T) {
	newStory(t, vat).buys("basic").refundsOf(0, 3999).refundsOf(0, 3999).refundsOf(0, 0).
		noted(0, "CN-0001 issued 3332+667 method", "CN-0002 issued 3333+666 method", "CN-0003 issued 3335+667 method")
	newStory(t, vat).buys("basic").refundsOf(0, 6000).does(cancel(ByAdmin, Now)).hasBalance(6000)
}

func TestAPartnerIsTheBuyerOfWhatItPaysFor(t *testing.T) {
	acme := newStory(t, vat).taxed(rate(5000))
	acme.partner = Partner{Plans: []string{"pro"}, Buyer: catalog.Party{Name: "Reseller Ltd"}}
	expect(acme.buys("pro", byPartner).invoiced(24000), "the buyer", acme.invoice().Buyer.Name, "Reseller Ltd")
	acme.refused(acme.write(acme.refund(0, 0, "")), NotRefundable)
}

func TestAnInvoiceKeepsTheDetailsOfItsDay(t *testing.T) {
	acme := newStory(t, "seller: {name: Old Ltd, tax_id: GB1}")
	rename := func(name string) func(*Book) error {
		return func(b *Book) error { b.Update(Profile{Name: new("Acme"), LegalName: &name}); return nil }
	}
	acme.does(rename("Acme GmbH")).buys("basic").does(rename("")).edit("seller: {name: New Ltd}")
	acme.on("2025-07-01").refundsOf(0, 1)
	first, second := acme.invoices[0], acme.invoices[1]
	expect(acme, "the parties", []string{first.Seller.Name, first.Seller.TaxID, first.Buyer.Name, second.Seller.Name, second.Buyer.Name},
		[]string{"Old Ltd", "GB1", "Acme GmbH", "New Ltd", "Acme"})
}
