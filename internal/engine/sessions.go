package engine

import (
	"context"
	"crypto/hmac"
	"errors"
	"time"

	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
)

// sessionLifetime is how long a session token stands in for its key.
const sessionLifetime = 15 * time.Minute

// ErrBadSession refuses a session token that is forged, has expired, or has lost its key.
var ErrBadSession = fault.New(fault.Unauthenticated, "invalid_token", "The token is not valid, has expired, or came from a key that has been revoked. Ask for a new one.")

// session is what a session token carries. Its holder can read it, so it has nothing of the key's secret.
type session struct {
	Key   string `json:"k"`
	Until int64  `json:"u"`
	// Proof ties the token to the environment's admin key, which is revoked by replacing it.
	Proof []byte `json:"p,omitempty"`
}

func (e *Engine) environmentProof() []byte { return e.mac("session key", e.config.AdminKey) }

// SessionToken stands in for the caller's key for a while. Authenticate does not accept it.
func (e *Engine) SessionToken(c Caller) string {
	return e.seal("session", e.sessionOf(c, e.Now().Add(sessionLifetime)))
}

func (e *Engine) sessionOf(c Caller, until time.Time) session {
	s := session{Key: c.Key, Until: until.Unix()}
	if c.Key == environmentKey {
		s.Proof = e.environmentProof()
	}
	return s
}

// AuthenticateSession finds whose key a session token stands for. The caller that it gives has no secret, and so must not make keys.
func (e *Engine) AuthenticateSession(ctx context.Context, token string) (Caller, error) {
	var s session
	if !e.unseal("session", token, &s) || e.Now().Unix() >= s.Until {
		return Caller{}, ErrBadSession
	}
	return e.holderOf(ctx, s)
}

// holderOf is the caller whose key a session stands for, while that key works.
func (e *Engine) holderOf(ctx context.Context, s session) (Caller, error) {
	if s.Key == environmentKey && hmac.Equal(s.Proof, e.environmentProof()) {
		return Caller{Key: environmentKey, Role: Admin}, nil
	}
	key, err := e.store.Key(ctx, s.Key)
	if errors.Is(err, store.ErrNotFound) || err == nil && !key.Works(e.Now()) {
		return Caller{}, ErrBadSession
	} else if err != nil {
		return Caller{}, err
	}
	return Caller{Key: key.ID, Role: Role(key.Role), Partner: key.Partner}, nil
}
