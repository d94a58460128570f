package engine

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
)

// ConsoleLifetime is how long a sign-in, or a link that signs in, lasts. It runs
// by the wall clock, so that moving a sandbox's clock signs nobody out.
const ConsoleLifetime = 12 * time.Hour

// StartConsole starts a console session for the caller's key, and returns its token.
func (e *Engine) StartConsole(ctx context.Context, c Caller) (string, error) {
	if err := c.requireFor("The console", Auditors); err != nil {
		return "", err
	}
	token, s, now := rand.Text(), e.sessionOf(c, time.Time{}), time.Now()
	return token, e.transact(ctx, func(_ context.Context, tx *store.Tx) error {
		tx.AddConsoleSession(hash(token), store.ConsoleSession{Key: s.Key, Proof: s.Proof}, now, now.Add(ConsoleLifetime))
		return nil
	})
}

// AuthenticateConsole finds whose key a console session stands for, or fails with ErrBadSession.
// The token takes the place of the key's secret, so the caller can make keys.
func (e *Engine) AuthenticateConsole(ctx context.Context, token string) (Caller, error) {
	stored, err := e.store.ConsoleSession(ctx, hash(token), time.Now())
	if errors.Is(err, store.ErrNotFound) {
		return Caller{}, ErrBadSession
	} else if err != nil {
		return Caller{}, err
	}
	c, err := e.holderOf(ctx, session{Key: stored.Key, Proof: stored.Proof})
	c.secret = token
	return c, err
}

// EndConsole ends a console session, for any copy of its token too.
func (e *Engine) EndConsole(ctx context.Context, token string) error {
	return e.transact(ctx, func(_ context.Context, tx *store.Tx) error {
		tx.DeleteConsoleSession(hash(token))
		return nil
	})
}

// ConsoleLink is an address that signs whoever opens it in to the console as the caller.
func (e *Engine) ConsoleLink(c Caller) string {
	return e.config.PublicURL + "/console/enter/" + e.seal("console link", e.sessionOf(c, time.Now().Add(ConsoleLifetime)))
}

// AuthenticateConsoleLink finds whose key the token of a ConsoleLink stands for.
func (e *Engine) AuthenticateConsoleLink(ctx context.Context, token string) (Caller, error) {
	var s session
	c, err := Caller{}, error(ErrBadSession)
	if e.unseal("console link", token, &s) && time.Now().Unix() < s.Until {
		c, err = e.holderOf(ctx, s)
	}
	if errors.Is(err, ErrBadSession) {
		err = fault.New(fault.Invalid, "invalid_link", "That link is not valid, or has expired. Sign in with a key instead.")
	}
	return c, err
}
