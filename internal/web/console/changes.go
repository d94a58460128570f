package console

import (
	"cmp"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/web/page"
)

var (
	changePage = kit.Page("change.html")
	cancelPage = kit.Page("cancel.html")

	timings = options("", "As the rules say", string(billing.Now), "Now", string(billing.PeriodEnd), "When the period ends")
	payings = options(string(billing.PayAuto), "Saved method, or else a link", string(billing.PayByLink), "A link for the customer",
		string(billing.PayExternal), "Outside Regrade, renewals too")
	byPartner = options(string(billing.PartnerPays), "The partner, as now")
)

func (h handlers) changeRoutes() {
	h.form("/accounts/{id}/change", showChange, change)
	h.form("/accounts/{id}/cancel", aboutAccount(cancelPage), func(v *visit) (string, error) {
		when := v.oneOf("when", timings)
		if err := v.checked(); err != nil {
			return "", err
		}
		_, err := v.engine.Cancel(v.ctx, v.caller, v.id(), billing.When(when))
		return v.accountAfter("cancelled"), err
	})
	h.action("/accounts/{id}/unschedule", showAccount, func(v *visit) (string, error) {
		return v.accountAfter("unscheduled"), v.engine.Unschedule(v.ctx, v.caller, v.id())
	})
}

type changeSheet struct {
	subject
	Prices, Timings, Payings []page.Choice
	Quote                    *billing.Quote
	NextCurrency             money.Currency // of the quote's NextAmount; a scheduled change may lead to another than that of its bill
}

// showChange quotes what the form asks for. After a change that was refused, that is a fresh quote.
func showChange(v *visit) error {
	s, err := v.subject()
	if err != nil {
		return err
	}
	sheet := changeSheet{subject: s, Timings: timings, Payings: payings, Prices: s.prices(money.NewLocale(page.Language(v.r).String()))}
	forPartner := s.Subscription != nil && s.Subscription.Payer == billing.PartnerPays
	if forPartner {
		sheet.Payings = byPartner
	} else if sub := s.Subscription; sub != nil && sub.Payer == billing.ExternalPays && !v.given("payment") {
		v.form.Set("payment", string(billing.PayExternal)) // so that a click does not start charging a customer who pays elsewhere
	}
	if !v.given("price") {
		v.form.Set("price", s.Price())
		return v.show(changePage, sheet)
	}
	ask := billing.Ask{Price: v.form.Get("price"), Seats: v.form.Number("seats"), Coupon: v.form.Get("coupon"), When: billing.When(v.oneOf("when", timings)), Trial: v.given("trial")}
	if err = errRejected; len(v.form.Errors) == 0 {
		var quote billing.Quote
		if quote, err = v.engine.Quote(v.ctx, v.caller, s.ID, ask, billing.Options{ForPartner: forPartner}); err == nil {
			sheet.Quote, sheet.NextCurrency = &quote, quote.Currency
			if offer, ok := s.Catalog.Offer(quote.Price); ok && quote.Later() {
				sheet.NextCurrency = offer.Price.Currency
			}
			return v.show(changePage, sheet)
		}
	}
	if err := v.explain(err); err != nil {
		return err
	}
	return v.show(changePage, sheet)
}

// prices are those that the account could move to, and the one that it has.
func (s subject) prices(locale money.Locale) (choices []page.Choice) {
	for i := range s.Catalog.Plans {
		plan := &s.Catalog.Plans[i]
		for j := range plan.Prices {
			offer := catalog.Offer{Plan: plan, Price: &plan.Prices[j]}
			terms, mark := billing.TermsOf(offer), ""
			if offer.Price.ID == s.Price() {
				terms, mark = s.Subscription.Terms, " (current)"
			} else if !offer.OnSale() || !plan.OpenTo(s.ID) {
				continue
			}
			choices = append(choices, page.Choice{Value: terms.Price, Label: plan.Name + ", " + locale.Format(terms.Currency, terms.Amount) + " " + page.Cadence(terms) + mark})
		}
	}
	return choices
}

// change commits the quote that was shown, so it bills those lines or nothing.
func change(v *visit) (string, error) {
	v.require("quote")
	request := engine.ChangeRequest{Quote: v.form.Get("quote")}
	if request.ForPartner = v.form.Get("payment") == string(billing.PartnerPays); !request.ForPartner {
		request.Payment = billing.PaymentMode(v.oneOf("payment", payings))
	}
	if err := v.checked(); err != nil {
		return "", err
	}
	changed, err := v.engine.Change(v.ctx, v.caller, v.id(), request)
	notice := map[billing.ChangeStatus]string{billing.Applied: "applied", billing.Scheduled: "scheduled", billing.Unchanged: "unchanged"}[changed.Change.Status]
	return v.accountAfter(cmp.Or(notice, "waiting")), relocated(err, func(path string) string { return map[string]string{"payment": path}[path] })
}
