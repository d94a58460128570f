// Package portal shows customers their own account, from a short-lived link.
package portal

import (
	"embed"
	"net/http"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/web/page"
)

//go:embed portal.html
var files embed.FS

var portalPage = page.Kit{Files: files}.Page("portal.html")

type showing struct {
	engine.Portal
	// OwnBills is false when a partner pays, since what it pays is not its user's business.
	OwnBills bool
	PayURL   string // of whatever waits to be paid
}

// Mount adds the page.
func Mount(mux *rest.Mux, e *engine.Engine) {
	site := page.NewSite(mux, e)
	site.Route("GET /portal/{token}", func(w http.ResponseWriter, r *http.Request) error {
		portal, err := e.OpenPortal(r.Context(), r.PathValue("token"))
		if err != nil {
			return err
		}
		s := portal.Subscription
		show := showing{Portal: portal, OwnBills: s == nil || s.Payer != billing.PartnerPays}
		if waiting := portal.Waiting; waiting != nil && waiting.Payment.Payer == billing.CustomerPays {
			show.PayURL = e.PaymentURL(waiting.Payment.ID)
		} else if s != nil && s.Unpaid != nil && show.OwnBills {
			show.PayURL = e.PaymentURL(s.Unpaid.Payment.ID)
		}
		site.Render(w, r, http.StatusOK, portalPage, show)
		return nil
	})
}
