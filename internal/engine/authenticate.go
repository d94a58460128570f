package engine

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"

	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
)

// The ids on the records of writes that no stored key made.
const (
	environmentKey = "environment"
	commandLineKey = "command_line"
)

// The ways to fail authentication.
var (
	ErrNoKey  = fault.New(fault.Unauthenticated, "missing_key", "Send an API key, as Authorization: Bearer KEY.")
	ErrBadKey = fault.New(fault.Unauthenticated, "invalid_key", "The API key is unknown or has been revoked.")
)

// Owner is whoever has the database itself, and so needs no key.
func Owner() Caller { return Caller{Key: commandLineKey, Role: Admin, secret: rand.Text()} }

// Authenticate finds who holds a secret.
func (e *Engine) Authenticate(ctx context.Context, secret string) (Caller, error) {
	if secret == "" {
		return Caller{}, ErrNoKey
	}
	if subtle.ConstantTimeCompare([]byte(secret), []byte(e.config.AdminKey)) == 1 {
		return Caller{Key: environmentKey, Role: Admin, secret: secret}, nil
	}
	key, err := e.keyOf(ctx, secret)
	if errors.Is(err, store.ErrNotFound) {
		return Caller{}, ErrBadKey
	} else if err != nil {
		return Caller{}, err
	}
	if !key.Works(e.Now()) {
		return Caller{}, ErrBadKey
	}
	return Caller{Key: key.ID, Role: Role(key.Role), Partner: key.Partner, secret: secret}, nil
}

// keyOf remembers a key under the secret itself, for a moment, which spares each check a hash.
func (e *Engine) keyOf(ctx context.Context, secret string) (store.Key, error) {
	if key, ok := e.keys.Get(secret); ok {
		return key, nil
	}
	return e.keys.Load(ctx, secret, func(ctx context.Context, secret string) (store.Key, error) {
		return e.keyBySecret(ctx, hash(secret))
	})
}
