package api

import (
	"context"
	"fmt"
	"net/http"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/store"
)

const eventCursor = "%d-%d"

func (h handlers) eventRoutes() {
	rest.Handle(h.API, rest.Route{ID: "list-events", Method: http.MethodGet, Path: "/events", Tag: "Events", Roles: engine.Operators,
		Summary: "Follow everything that happens, oldest first",
		Detail:  "next_cursor is never null here: keep it, and ask again for what has happened since. No event is ever skipped. An app key gets only the events of accounts."},
		func(ctx context.Context, c engine.Caller, in *Paging) (List[store.Event], error) {
			var after store.Position
			if in.Cursor != "" {
				if _, err := fmt.Sscanf(in.Cursor, eventCursor, &after.Batch, &after.Seq); err != nil || in.Cursor != fmt.Sprintf(eventCursor, after.Batch, after.Seq) {
					return List[store.Event]{}, errCursor
				}
			}
			events, next, err := h.engine.Events(ctx, c, after, in.Limit)
			return List[store.Event]{events, new(fmt.Sprintf(eventCursor, next.Batch, next.Seq))}, err
		})
}
