package portal

import (
	"crypto/rand"
	"errors"
	"net/http"
	"net/url"
	"strconv"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/limit"
	"github.com/regrade/regrade/internal/web/checkout"
	"github.com/regrade/regrade/internal/web/page"
)

// reviewing is a change before it is confirmed.
type reviewing struct {
	visit
	Ask      billing.Ask
	Terms    billing.Terms     // that it leads to
	Outlook  *checkout.Outlook // nil while the form has a fault, or nothing would change
	Blocked  bool
	Outdated bool   // the subscription has changed since the page was first opened
	TrialURL string // of the same change as a trial, if there can be one
	Shown    string // the choices that the quote is for
	Once     string // makes confirming this page twice count once
}

// choices is the part of a form or a query that says what to change, in one spelling.
func choices(form page.Form) url.Values {
	chosen := url.Values{}
	for _, name := range []string{"price", "seats", "coupon", "extra_credit_packs", "trial", "extend", "revision"} {
		if value := form.Get(name); value != "" {
			chosen.Set(name, value)
		}
	}
	return chosen
}

func readAsk(form *page.Form) billing.Ask {
	ask := billing.Ask{Price: form.Values.Get("price"), Seats: form.Number("seats"), Coupon: form.Get("coupon"), Trial: form.Values.Has("trial"), Extend: form.Values.Has("extend")}
	if packs := form.Number("extra_credit_packs"); packs != nil && *packs > 0 {
		ask.ExtraCreditPacks = *packs
	} else if packs != nil {
		form.Reject("extra_credit_packs", "must be at least 1")
	}
	return ask
}

func (h handlers) showChange(w http.ResponseWriter, r *http.Request, v visit) error {
	return h.review(w, r, v, page.Form{Values: r.URL.Query()}, nil)
}

// review answers with the quote for what the form asks. failure is why confirming an earlier one did not work, if it did not.
func (h handlers) review(w http.ResponseWriter, r *http.Request, v visit, form page.Form, failure error) (err error) {
	if err := v.OwnPlan(); err != nil {
		return h.overview(w, r, v, err)
	}
	show := reviewing{visit: v, Ask: readAsk(&form), Once: rand.Text()}
	if show.Ask == (billing.Ask{}) && !form.Failed() {
		return redirect(w, r, v.Home+"/plans")
	}
	if show.Terms, err = v.Terms(show.Ask.Price); err != nil {
		return h.overview(w, r, v, err)
	}
	show.Outdated = form.Values.Has("revision") && form.Get("revision") != strconv.FormatInt(v.Revision, 10)
	status := http.StatusOK
	if form.Failed() {
		status = http.StatusUnprocessableEntity
	} else if !show.Outdated {
		if err := h.quote(r, &show, &form); err != nil {
			failure = err
		}
		if failure != nil {
			if status, err = checkout.Explain(&form, failure); err != nil {
				return err
			}
		}
	}
	show.Form, show.Shown = form, choices(form).Encode()
	h.site.Render(w, r, status, changePage, show)
	return nil
}

// quote fills in the review. A blocked change has an outlook too, and its blockers as the error.
func (h handlers) quote(r *http.Request, show *reviewing, form *page.Form) error {
	ctx, ask := r.Context(), show.Ask
	var quote billing.Quote
	err := h.coupons.Try(ask.Coupon, func() (err error) {
		if quote, err = show.Quote(ctx, ask); err == nil && len(quote.Blockers) > 0 {
			return &billing.Refusal{Blockers: quote.Blockers}
		}
		return err
	}, limit.Address(r), "account "+show.Tag)
	if show.Blocked = err != nil; quote.ID == "" || quote.Type == billing.None && len(quote.Lines) == 0 {
		return err
	}

	show.Outlook = &checkout.Outlook{Quote: quote, Name: show.PlanName(quote.Plan), Terms: show.Terms,
		Later: quote.Later(), Trial: ask.Trial, Credits: ask.ExtraCreditPacks > 0, Taxed: show.TaxRate.Percent > 0}
	if s := show.Subscription; ask.Price == "" && s.Scheduled != nil {
		show.Outlook.Terms = s.Scheduled.Target.Terms // which this change leaves standing
	}
	if ask.Price != "" && show.Terms.SeatAmount != nil {
		form.Set("seats", strconv.Itoa(quote.Seats))
	}
	if ask.Trial = true; err == nil && quote.Type == billing.New && !show.Ask.Trial && show.Offers(ctx, ask) {
		trial := choices(*form)
		trial.Set("trial", "1")
		show.TrialURL = "?" + trial.Encode()
	}
	return err
}

// confirmChange commits the quote that the page showed, unless the choices have been edited since: those get a quote first.
func (h handlers) confirmChange(w http.ResponseWriter, r *http.Request, v visit) error {
	form := page.Posted(r)
	if chosen := choices(form).Encode(); form.Values.Has("update") || chosen != form.Get("shown") || form.Get("quote") == "" {
		return redirect(w, r, v.Home+"/change?"+chosen)
	}
	change, err := v.Confirm(r.Context(), form.Get("quote"), form.Get("once"))
	if _, refused := errors.AsType[*billing.Refusal](err); refused {
		return h.review(w, r, v, form, err)
	}
	switch {
	case err != nil:
		return h.overview(w, r, v, err)
	case change.Status == billing.AwaitingPayment:
		return redirect(w, r, h.engine.PaymentURL(change.Payment))
	case change.Status != billing.Applied:
		return redirect(w, r, v.Home)
	case change.Request.ExtraCreditPacks > 0:
		return redirect(w, r, v.Home+"?done=credits")
	}
	return redirect(w, r, v.Home+"?done=changed")
}
