package api

import (
	"context"
	"net/http"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/store"
)

// MovePath names a move in a route's path.
type MovePath struct {
	ID string `path:"id"`
}

func (h handlers) moveRoutes() {
	const tag = "Moves"
	rest.Handle(h.API, rest.Route{ID: "preview-move", Method: http.MethodPost, Path: "/moves/preview", Tag: tag, Roles: engine.Admins, Queries: true,
		Summary: "See who a move would move, who is blocked and why, and what it does to monthly revenue"},
		func(ctx context.Context, c engine.Caller, in *struct{ Body engine.MoveRequest }) (engine.MovePreview, error) {
			return h.engine.PreviewMove(ctx, c, in.Body)
		})

	rest.Handle(h.API, rest.Route{ID: "start-move", Method: http.MethodPost, Path: "/moves", Tag: tag, Roles: engine.Admins, Status: http.StatusCreated,
		Summary: "Move a price's subscribers to another, each at its next renewal", Detail: "It runs in the background and survives a restart."},
		func(ctx context.Context, c engine.Caller, in *struct{ Body engine.MoveRequest }) (engine.MoveProgress, error) {
			return h.engine.StartMove(ctx, c, in.Body)
		})

	rest.Handle(h.API, rest.Route{ID: "list-moves", Method: http.MethodGet, Path: "/moves", Tag: tag, Roles: engine.Auditors, Summary: "List the moves"},
		func(ctx context.Context, c engine.Caller, in *Paging) (List[engine.MoveProgress], error) {
			return paged(c, *in, asIs, func(want store.Range) (store.Page[engine.MoveProgress], error) { return h.engine.Moves(ctx, c, want) })
		})

	rest.Handle(h.API, rest.Route{ID: "get-move", Method: http.MethodGet, Path: "/moves/{id}", Tag: tag, Roles: engine.Auditors, Summary: "See how far a move has come"},
		func(ctx context.Context, c engine.Caller, in *MovePath) (engine.MoveProgress, error) {
			return h.engine.Move(ctx, c, in.ID)
		})

	rest.Handle(h.API, rest.Route{ID: "list-move-accounts", Method: http.MethodGet, Path: "/moves/{id}/accounts", Tag: tag, Roles: engine.Auditors,
		Summary: "List what became of each account in a move"},
		func(ctx context.Context, c engine.Caller, in *struct {
			MovePath
			Paging
			Status billing.MoveAccountStatus `query:"status" enum:"pending,blocked,moved,dropped"`
		}) (List[store.MoveAccount], error) {
			return paged(c, in.Paging, asIs, func(want store.Range) (store.Page[store.MoveAccount], error) {
				return h.engine.MoveAccounts(ctx, c, in.ID, in.Status, want)
			})
		})

	rest.Handle(h.API, rest.Route{ID: "cancel-move", Method: http.MethodDelete, Path: "/moves/{id}", Tag: tag, Roles: engine.Admins,
		Summary: "Cancel a move", Detail: "From this moment it lands on no more accounts. Those that have moved stay."},
		func(ctx context.Context, c engine.Caller, in *MovePath) (rest.Nothing, error) {
			return rest.Nothing{}, h.engine.CancelMove(ctx, c, in.ID)
		})
}
