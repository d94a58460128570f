package formaloo

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/rest"
)

// Workspace is the business on whose behalf a request is made.
type Workspace struct {
	Business string `header:"x-workspace" doc:"A business's slug"`
}

// Plan is a plan with the deals that are on sale.
type Plan struct {
	PlanName
	Exclusive bool   `json:"exclusive"`
	Deals     []Deal `json:"deals"`
}

// PlanList is the data of a list of plans.
type PlanList struct {
	Plans []Plan `json:"plans"`
}

// SeatedPlan is a plan with its deals set out by seats.
type SeatedPlan struct {
	Plan
	Seats []SeatRow `json:"seats"`
}

// SeatRow is a monthly and an annual deal with the same seats and currency.
type SeatRow struct {
	AvailableSeats int         `json:"available_seats"`
	Monthly        *PeriodDeal `json:"monthly"`
	Annual         *PeriodDeal `json:"annual"`

	currency money.Currency
}

// PlanDetail is the data of one plan.
type PlanDetail struct {
	Plan SeatedPlan `json:"plan"`
}

func (h handlers) planRoutes() {
	const tag, detail = "Plans", "The header x-workspace reveals the plans that are exclusive to that business."
	rest.Handle(h.API, rest.Route{ID: "list-plans", Method: http.MethodGet, Path: "/plans/", Tag: tag, Roles: roles, Summary: "List the plans on sale", Detail: detail},
		func(ctx context.Context, c engine.Caller, in *struct {
			Workspace
			Search string `query:"search" doc:"Part of the title, description or slug, in any case"`
			Coupon string `query:"coupon_code" doc:"Prices the deals that it applies to"`
		}) (Envelope[PlanList], error) {
			shelf, err := h.engine.Shelf(ctx, c, in.Business, in.Coupon)
			if err != nil {
				return Envelope[PlanList]{}, err
			}
			list := PlanList{[]Plan{}}
			for _, p := range shelf.Plans() {
				if matches(p, in.Search) {
					list.Plans = append(list.Plans, plan(p, shelf.Prices(p)))
				}
			}
			return answer(http.StatusOK, list), nil
		})

	rest.Handle(h.API, rest.Route{ID: "get-plan", Method: http.MethodGet, Path: "/plans/{slug}/", Tag: tag, Roles: roles, Summary: "Read a plan", Detail: detail},
		func(ctx context.Context, c engine.Caller, in *struct {
			Workspace
			Slug string `path:"slug"`
		}) (Envelope[PlanDetail], error) {
			shelf, err := h.engine.Shelf(ctx, c, in.Business, "")
			if err != nil {
				return Envelope[PlanDetail]{}, err
			}
			p := shelf.Plan(in.Slug)
			if p == nil {
				return Envelope[PlanDetail]{}, fault.Missing("plan", in.Slug)
			}
			prices := shelf.Prices(p)
			return answer(http.StatusOK, PlanDetail{SeatedPlan{plan(p, prices), seatRows(p, prices)}}), nil
		})
}

func matches(p *catalog.Plan, search string) bool {
	search = strings.ToLower(strings.TrimSpace(search))
	return slices.ContainsFunc([]string{p.Name, p.Description, p.ID}, func(text string) bool { return strings.Contains(strings.ToLower(text), search) })
}

func plan(p *catalog.Plan, prices []billing.ShelfPrice) Plan {
	shown := Plan{planName(p), p.Exclusive(), make([]Deal, len(prices))}
	for i, price := range prices {
		shown.Deals[i] = deal(p, price, i+1)
	}
	return shown
}

// seatRows starts another row where two deals would take the same place, so that none is hidden.
func seatRows(p *catalog.Plan, prices []billing.ShelfPrice) []SeatRow {
	rows := []SeatRow{}
	for _, price := range prices {
		period := periodName(price.Terms)
		if period == nil {
			continue
		}
		i := slices.IndexFunc(rows, func(row SeatRow) bool {
			return row.AvailableSeats == price.IncludedSeats && row.currency == price.Currency && *row.place(*period) == nil
		})
		if i < 0 {
			i, rows = len(rows), append(rows, SeatRow{AvailableSeats: price.IncludedSeats, currency: price.Currency})
		}
		*rows[i].place(*period) = &PeriodDeal{DealName: dealName(p, price.Terms), Period: period}
	}
	return rows
}

func (row *SeatRow) place(period string) **PeriodDeal {
	if period == monthly {
		return &row.Monthly
	}
	return &row.Annual
}
