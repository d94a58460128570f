package portal

import (
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/web/checkout"
	"github.com/regrade/regrade/internal/web/pricing"
)

// notices say what a form has just done.
var notices = map[string]string{
	"changed":     "Your plan has been updated.",
	"credits":     "The credits have been added.",
	"unscheduled": "The change is undone, and your plan stays as it is.",
	"cancelled":   "Your plan has been cancelled.",
	"resumed":     "Your plan goes on as before.",
	"details":     "Your billing details are saved. They appear on invoices from now on.",
	"removed":     "Your payment method has been removed.",
}

type overview struct {
	visit
	Notice   string
	Invoices invoiceList
	// Where the buttons lead; each is "" if it is not on offer.
	PayWaiting, PayRenewal, BuyCredits, ChangeSeats, Extend string
	Cancellable                                             bool
}

func (h handlers) showOverview(w http.ResponseWriter, r *http.Request, v visit) error {
	return h.overview(w, r, v, nil)
}

// overview answers with the first page, which explains failure if there is one.
func (h handlers) overview(w http.ResponseWriter, r *http.Request, v visit, failure error) (err error) {
	ctx, show, status := r.Context(), overview{visit: v, Notice: notices[r.URL.Query().Get("done")]}, http.StatusOK
	if failure != nil {
		if status, err = checkout.Explain(&show.Form, failure); err != nil {
			return err
		}
	}
	if show.Invoices, err = h.invoices(ctx, v, 0, recentInvoices); err != nil {
		return err
	}
	if waiting := v.Waiting; waiting != nil && waiting.Payment.Payer == billing.CustomerPays {
		show.PayWaiting = h.engine.PaymentURL(waiting.Payment.ID)
	}
	if s := v.Subscription; s != nil && !v.Managed() {
		if s.Unpaid != nil {
			show.PayRenewal = h.engine.PaymentURL(s.Unpaid.Payment.ID)
		}
		if v.Offers(ctx, billing.Ask{ExtraCreditPacks: 1}) {
			show.BuyCredits = v.change("extra_credit_packs", "1")
		}
		if s.Terms.Billing == catalog.OneTime && v.Offers(ctx, billing.Ask{Extend: true}) {
			show.Extend = v.change("extend", "1")
		}
		if s.Terms.SeatAmount != nil {
			show.ChangeSeats = v.change("seats", strconv.Itoa(s.Seats))
		}
		_, refused := v.Ending(ctx)
		show.Cancellable = refused == nil && !s.CancelAtPeriodEnd && (v.NextPeriod() != nil || s.Free())
	}
	h.site.Render(w, r, status, overviewPage, show)
	return nil
}

// change is the address at which a change is reviewed. It names the subscription's
// revision, so that the back button does not offer a change that has been made once more.
func (v visit) change(name, value string) string {
	return v.Home + "/change?" + url.Values{name: {value}, "revision": {strconv.FormatInt(v.Revision, 10)}}.Encode()
}

func (h handlers) showPlans(w http.ResponseWriter, r *http.Request, v visit) error {
	if err := v.OwnPlan(); err != nil {
		return h.overview(w, r, v, err)
	}
	var paysIn money.Currency
	if s := v.Subscription; s != nil && !s.Free() {
		paysIn = s.Terms.Currency
	}
	table := pricing.NewTable(r, v.Shelf(), paysIn, func(price string) string { return v.change("price", price) })
	table.InPortal, table.Taxed = true, v.TaxRate.Percent > 0
	h.site.Render(w, r, http.StatusOK, plansPage, struct {
		visit
		Table pricing.Table
	}{v, table})
	return nil
}

func (h handlers) showCancel(w http.ResponseWriter, r *http.Request, v visit) error {
	ends, err := v.Ending(r.Context())
	if err != nil {
		return h.overview(w, r, v, err)
	}
	h.site.Render(w, r, http.StatusOK, cancelPage, struct {
		visit
		Ends time.Time
	}{v, ends})
	return nil
}
