package api

import (
	"context"
	"net/http"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

// Revenue is the figures of the console's overview.
type Revenue struct {
	Currencies []engine.CurrencyRevenue `json:"currencies" doc:"The one with the most accounts first"`
}

func (h handlers) revenueRoutes() {
	rest.Handle(h.API, rest.Route{ID: "get-revenue", Method: http.MethodGet, Path: "/revenue", Tag: "Revenue", Roles: engine.Auditors,
		Summary: "Read monthly recurring revenue, its movements, accounts per plan and failed payments",
		Detail:  "A subscription counts at its period's value per month, after its discount and before tax. Trials and prices for life count for nothing."},
		func(ctx context.Context, c engine.Caller, in *struct {
			Months  int  `query:"months" default:"12" minimum:"1" maximum:"120" doc:"How many calendar months, counting the one that is running"`
			Recount bool `query:"recount" doc:"Work the figures out from every stored event instead of the running sums. It is slow, and needs an admin key."`
		}) (Revenue, error) {
			read := h.engine.Revenue
			if in.Recount {
				read = h.engine.RecountRevenue
			}
			currencies, err := read(ctx, c, in.Months)
			return Revenue{currencies}, err
		})
}
