package checkout

import (
	"cmp"
	"net/http"
	"strconv"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/limit"
	"github.com/regrade/regrade/internal/web/page"
)

type buying struct {
	catalog.Offer
	Terms billing.Terms
	Taxed bool
	Form  page.Form
}

func (h handlers) offer(r *http.Request) (buying, error) {
	offer, err := h.engine.PublicOffer(r.PathValue("price"))
	if err := cmp.Or(err, h.engine.CheckReturnURL(r.URL.Query().Get("return_url"))); err != nil {
		return buying{}, err
	}
	_, taxed := h.engine.Storefront()
	return buying{Offer: offer, Terms: billing.TermsOf(offer), Taxed: taxed}, nil
}

func (h handlers) showOffer(w http.ResponseWriter, r *http.Request) error {
	show, err := h.offer(r)
	if err != nil {
		return err
	}
	if show.Form.Values = r.URL.Query(); show.Form.Get("seats") == "" {
		show.Form.Set("seats", strconv.Itoa(show.Price.Seats))
	}
	h.markVisitor(w, r)
	h.site.Render(w, r, http.StatusOK, buyPage, show)
	return nil
}

func (h handlers) buy(w http.ResponseWriter, r *http.Request) error {
	show, err := h.offer(r)
	if err != nil {
		return err
	}
	form, status := page.Posted(r), http.StatusUnprocessableEntity
	order := engine.Order{Email: form.Get("email"), ReturnURL: r.URL.Query().Get("return_url"), Visitor: h.visitor(r),
		Ask: billing.Ask{Price: show.Price.ID, Seats: form.Number("seats"), Coupon: form.Get("coupon"), Trial: form.Values.Has("trial")}}
	if !form.Failed() {
		link, err := h.order(r, order)
		if err == nil {
			http.Redirect(w, r, link, http.StatusSeeOther)
			return nil
		}
		if status, err = Explain(&form, err); err != nil {
			return err
		}
	}
	show.Form = form
	h.site.Render(w, r, status, buyPage, show)
	return nil
}

// order counts only the orders that go through, since only they make an account.
func (h handlers) order(r *http.Request, order engine.Order) (link string, err error) {
	forgive, err := h.orders.Take(limit.Address(r))
	if err != nil {
		return "", fault.New(fault.Busy, "too_many_orders", "Too many orders have come from your network. Wait a few minutes, then try again.")
	}
	err = h.coupons.Try(order.Coupon, func() (err error) {
		link, err = h.engine.Checkout(r.Context(), order)
		return err
	}, limit.Address(r))
	if err != nil {
		forgive()
	}
	return link, err
}
