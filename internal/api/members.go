package api

import (
	"context"
	"net/http"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

// MemberPath names a member in a route's path.
type MemberPath struct {
	AccountPath
	Member string `path:"member" doc:"The caller's own id for the person"`
}

// MemberRequest says how a member holds a seat.
type MemberRequest struct {
	Status billing.MemberStatus `json:"status,omitempty" enum:"active,invited" doc:"Without it, a new member is active and a known one stays as it is"`
}

// SeatedMember is a member with the account's seats.
type SeatedMember struct {
	billing.Member
	Seats Seats `json:"seats"`
}

func (h handlers) memberRoutes() {
	const tag, path = "Members", "/accounts/{id}/members/{member}"
	rest.Handle(h.API, rest.Route{ID: "put-member", Method: http.MethodPut, Path: path, Tag: tag, Roles: engine.Managers, Creates: true,
		Summary: "Add a member or an invitation, if a seat is free"},
		func(ctx context.Context, c engine.Caller, in *struct {
			MemberPath
			Body MemberRequest
		}) (SeatedMember, error) {
			s, err := h.engine.PutMember(ctx, c, in.ID, billing.Member{ID: in.Member, Status: in.Body.Status})
			if s.Added {
				rest.Created(ctx)
			}
			return SeatedMember{s.Member, Seats{s.Used, s.Limit}}, err
		})

	rest.Handle(h.API, rest.Route{ID: "delete-member", Method: http.MethodDelete, Path: path, Tag: tag, Roles: engine.Managers, Summary: "Free a member's seat"},
		func(ctx context.Context, c engine.Caller, in *MemberPath) (rest.Nothing, error) {
			return rest.Nothing{}, h.engine.RemoveMember(ctx, c, in.ID, in.Member)
		})

	accountList(h, rest.Route{ID: "list-members", Path: "/accounts/{id}/members", Tag: tag, Summary: "List members and invitations"}, asIs, h.engine.Members)
}
