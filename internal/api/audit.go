package api

import (
	"context"
	"net/http"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/store"
)

func (h handlers) auditRoutes() {
	const tag = "Events"
	accountList(h, rest.Route{ID: "audit-account", Path: "/accounts/{id}/audit", Tag: tag, Roles: engine.Auditors,
		Summary: "See who changed what on an account", Detail: "Spends and holds are in the credit ledger instead, each with its key."}, asIs, h.engine.AccountTrail)

	shared := func(route rest.Route, typePrefix string) {
		route.Method, route.Tag, route.Roles = http.MethodGet, tag, engine.Auditors
		rest.Handle(h.API, route, func(ctx context.Context, c engine.Caller, in *Paging) (List[engine.Audited], error) {
			return paged(c, *in, asIs, func(want store.Range) (store.Page[engine.Audited], error) {
				return h.engine.SharedTrail(ctx, c, typePrefix, want)
			})
		})
	}
	shared(rest.Route{ID: "audit-catalog", Path: "/catalog/audit", Summary: "See who changed what in the catalog, field by field"}, "catalog.")
	shared(rest.Route{ID: "audit", Path: "/audit", Summary: "See who changed the catalog, partners, keys, moves and webhooks"}, "")
}
