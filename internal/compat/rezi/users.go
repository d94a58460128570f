package rezi

import (
	"context"
	"net/http"
	"time"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

// SignIn names a user, who is created if new.
type SignIn struct {
	UID   string `json:"uid" minLength:"1" maxLength:"1024" doc:"The user's own secret, which must stay the same for this email"`
	Email string `json:"email"`
}

// SignedIn is a user with a token.
type SignedIn struct {
	Status string `json:"status" enum:"success"`
	UserID string `json:"userID"`
	Token  string `json:"token" doc:"Opens /portal/TOKEN for an hour"`
}

func (h handlers) userRoutes() {
	rest.Handle(h.API, rest.Route{ID: "get-user-token", Method: http.MethodPost, Path: "/user/token", Roles: engine.Resellers,
		Summary: "Get a user's token, and create the user if new"},
		func(ctx context.Context, c engine.Caller, in *struct{ Body SignIn }) (SignedIn, error) {
			v, err := h.engine.SignIn(ctx, c, in.Body.Email, in.Body.UID)
			if err != nil {
				return SignedIn{}, err
			}
			return SignedIn{"success", c.NameOf(v.Account), h.engine.PortalToken(v.Account, time.Hour)}, nil
		})
}
