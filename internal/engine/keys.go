package engine

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"slices"
	"strings"

	"github.com/maypok86/otter/v2"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
)

// The events of keys.
const (
	KeyCreated billing.EventType = "key.created"
	KeyRevoked billing.EventType = "key.revoked"
)

// MinSecret is the fewest characters in a secret that Regrade did not generate.
const MinSecret = 24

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

// Keys expire from memory even on SQLite, where the command line may write beside the server.
func newKeyCache() *otter.Cache[string, store.Key] {
	return otter.Must(&otter.Options[string, store.Key]{MaximumSize: 10_000, ExpiryCalculator: otter.ExpiryWriting[string, store.Key](staleness)})
}

// Authenticate finds who holds a secret.
func (e *Engine) Authenticate(ctx context.Context, secret string) (Caller, error) {
	if secret == "" {
		return Caller{}, ErrNoKey
	}
	if subtle.ConstantTimeCompare([]byte(secret), []byte(e.config.AdminKey)) == 1 {
		return Caller{Key: environmentKey, Role: Admin, secret: secret}, nil
	}
	hashed := hash(secret)
	key, ok := e.keys.GetIfPresent(hashed)
	if !ok {
		var err error
		if key, err = e.keys.Get(context.WithoutCancel(ctx), hashed, otter.LoaderFunc[string, store.Key](e.store.KeyBySecret)); errors.Is(err, store.ErrNotFound) {
			return Caller{}, ErrBadKey
		} else if err != nil {
			return Caller{}, err
		}
	}
	if key.RevokedAt != nil {
		return Caller{}, ErrBadKey
	}
	return Caller{Key: key.ID, Role: Role(key.Role), Partner: key.Partner, secret: secret}, nil
}

// KeyRequest asks for a new key.
type KeyRequest struct {
	Role    Role   `json:"role"`
	Partner string `json:"partner,omitempty"`
	Name    string `json:"name,omitempty"`
}

// NewKey is a key with its secret, which is not shown again.
type NewKey struct {
	store.Key
	Secret string `json:"secret"`
}

// issued is the stored reply to making a key. It must not hold the secret, so
// it holds the seed from which only the same caller can derive it again.
type issued struct {
	Key  store.Key `json:"key"`
	Seed string    `json:"seed"`
	By   string    `json:"by"`
}

func (e *Engine) deriveSecret(c Caller, seed string) string {
	h := hmac.New(sha256.New, []byte(c.secret))
	h.Write([]byte(seed))
	prefix := "rg_live_"
	if e.Sandbox() {
		prefix = "rg_test_"
	}
	return prefix + lowercase.EncodeToString(h.Sum(nil)[:20])
}

// CreateKey makes a key.
func (e *Engine) CreateKey(ctx context.Context, c Caller, request KeyRequest) (NewKey, error) {
	made, err := writeShared(ctx, e, c, "create key", request, func(ctx context.Context, s *sharing) (issued, error) {
		return e.issueKey(ctx, s, c, request)
	})
	if err != nil {
		return NewKey{}, err
	}
	if made.By != c.Key {
		return NewKey{}, fault.New(fault.Conflict, "secret_not_shown", "The key %s was made by this request, but only the key that asked for it can see its secret again.", made.Key.ID)
	}
	return NewKey{made.Key, e.deriveSecret(c, made.Seed)}, nil
}

func (e *Engine) issueKey(ctx context.Context, s *sharing, c Caller, r KeyRequest) (issued, error) {
	switch {
	case !slices.Contains(Anyone, r.Role):
		return issued{}, fault.BadField("role", "must be %s", Anyone)
	case (r.Role == Partner) != (r.Partner != ""):
		return issued{}, fault.BadField("partner", "must be given with the role partner, and with no other")
	case r.Partner != "":
		if _, err := s.Partner(ctx, r.Partner); errors.Is(err, store.ErrNotFound) {
			return issued{}, fault.BadField("partner", "there is no partner %q", r.Partner)
		} else if err != nil {
			return issued{}, err
		}
	}
	key := store.Key{ID: "key_" + strings.ToLower(rand.Text()[:16]), Role: string(r.Role), Partner: r.Partner, Name: r.Name, CreatedAt: s.now}
	made := issued{Key: key, Seed: rand.Text(), By: c.Key}
	s.AddKey(key, hash(e.deriveSecret(c, made.Seed)))
	s.emit(KeyCreated, map[string]any{"key": key.ID, "role": key.Role, "partner": key.Partner})
	return made, nil
}

// FirstKey makes an admin key and returns its secret, if the server has no other way in and never had a key.
func (e *Engine) FirstKey(ctx context.Context) (string, error) {
	if e.config.AdminKey != "" {
		return "", nil
	}
	owner := Owner()
	return writeShared(ctx, e, owner, "", nil, func(ctx context.Context, s *sharing) (string, error) {
		keys, err := s.Keys(ctx, "", store.Range{Limit: 1})
		if err != nil || len(keys.Items) > 0 {
			return "", err
		}
		made, err := e.issueKey(ctx, s, owner, KeyRequest{Role: Admin, Name: "First key"})
		return e.deriveSecret(owner, made.Seed), err
	})
}

// Keys lists the keys, revoked ones included: one partner's, or with "" all.
func (e *Engine) Keys(ctx context.Context, c Caller, partner string, want store.Range) (store.Page[store.Key], error) {
	if err := c.Require(Admins); err != nil {
		return store.Page[store.Key]{}, err
	}
	return e.store.Keys(ctx, partner, want)
}

// RevokeKey ends a key: at once on this node, and within a second on any other.
func (e *Engine) RevokeKey(ctx context.Context, c Caller, id string) error {
	_, err := writeShared(ctx, e, c, "revoke key", id, func(ctx context.Context, s *sharing) (struct{}, error) {
		key, err := s.Key(ctx, id)
		if err == nil && key.RevokedAt == nil {
			key.RevokedAt = &s.now
			s.UpdateKey(key)
			s.emit(KeyRevoked, map[string]any{"key": key.ID})
			s.OnCommit(e.keys.InvalidateAll)
		}
		return struct{}{}, missing(err, "key", id)
	})
	return err
}
