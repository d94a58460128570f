// Package checkout serves the pages on which a customer buys a price and pays
// a link. It shows what the engine has worked out and computes nothing.
package checkout

import (
	"embed"
	"net/http"
	"strconv"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/web/page"
)

//go:embed *.html
var files embed.FS

var (
	buyPage = page.Kit{Files: files}.Page("buy.html")
	payPage = page.Kit{Files: files, SendsAway: true}.Page("pay.html")
)

type handlers struct {
	site   page.Site
	engine *engine.Engine
}

// Mount adds the pages.
func Mount(mux *rest.Mux, e *engine.Engine) {
	site := page.NewSite(mux, e)
	h := handlers{site, e}
	site.Route("GET /checkout/{price}", h.buy)
	site.Route("POST /checkout/{price}", h.buy)
	site.Route("GET /pay/{token}", h.showLink)
	site.Route("POST /pay/{token}", h.payLink)
	site.Route("GET /pay/{token}/return", h.returned)
}

type buying struct {
	catalog.Offer
	Email, Seats, Coupon string
	Problem              string
}

func (h handlers) buy(w http.ResponseWriter, r *http.Request) error {
	offer, err := h.engine.PublicOffer(r.PathValue("price"))
	if err != nil {
		return err
	}
	form, status := buying{Offer: offer, Seats: strconv.Itoa(offer.Price.Seats)}, http.StatusOK
	if r.Method == http.MethodPost {
		form.Email, form.Seats, form.Coupon = r.PostFormValue("email"), r.PostFormValue("seats"), r.PostFormValue("coupon")
		link, err := h.start(r, form)
		if err == nil {
			http.Redirect(w, r, link, http.StatusSeeOther) //nolint:gosec // the engine makes the link from the public URL
			return nil
		}
		failure := rest.Explain(err)
		if failure.Status == http.StatusInternalServerError {
			return err
		}
		status, form.Problem = failure.Status, forCustomer(failure)
	}
	h.site.Render(w, r, status, buyPage, form)
	return nil
}

// forCustomer words a failure for someone who sees the form and not the API.
func forCustomer(failure rest.Failure) string {
	if failure.Code == string(billing.NoPaymentProvider) {
		return "Payments have not been set up here yet. Please contact the seller."
	}
	labels := map[string]string{"email": "Email", "seats": "Seats"}
	if fields := failure.Fields; len(fields) == 1 && labels[fields[0].Path] != "" {
		return labels[fields[0].Path] + " " + fields[0].Message + "."
	}
	return failure.Message
}

func (h handlers) start(r *http.Request, form buying) (string, error) {
	ask := billing.Ask{Price: form.Price.ID, Coupon: strings.TrimSpace(form.Coupon)}
	if form.Seats != "" {
		seats, err := strconv.Atoi(form.Seats)
		if err != nil {
			return "", fault.BadField("seats", "must be a whole number")
		}
		ask.Seats = &seats
	}
	return h.engine.Checkout(r.Context(), form.Email, ask)
}
