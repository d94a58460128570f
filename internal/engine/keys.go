package engine

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
)

// The events of keys.
const (
	KeyCreated billing.EventType = "key.created"
	KeyRotated billing.EventType = "key.rotated"
	KeyRevoked billing.EventType = "key.revoked"
)

// MinSecret is the fewest characters in a secret that Regrade did not generate.
const MinSecret = 24

// KeyRequest asks for a new key.
type KeyRequest struct {
	Role    Role   `json:"role"`
	Partner string `json:"partner,omitempty"`
	Name    string `json:"name,omitempty"`
	Secret  string `json:"secret,omitempty"` // one that the caller already has; "" makes a new one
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
	By   string    `json:"by"` // the hash of what that caller derives; its id would outlive a change of REGRADE_ADMIN_KEY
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
	return e.reveal(c, made, request.Secret)
}

// checkOverlap bounds how long a rotated secret goes on working beside its successor.
func checkOverlap(overlap time.Duration) error {
	const longest = 30 * calendar.Day
	if overlap < 0 || overlap > longest {
		return fault.BadField("overlap_seconds", "must be from 0 to %d", longest/time.Second)
	}
	return nil
}

// RotateKey replaces a key with one of the same role, partner and name. The old one works for the overlap, which may be zero.
func (e *Engine) RotateKey(ctx context.Context, c Caller, id, secret string, overlap time.Duration) (NewKey, error) {
	if err := checkOverlap(overlap); err != nil {
		return NewKey{}, err
	}
	made, err := writeShared(ctx, e, c, "rotate key", []any{id, secret, overlap}, func(ctx context.Context, s *sharing) (issued, error) {
		old, err := s.Key(ctx, id)
		if err != nil {
			return issued{}, missing(err, "key", id)
		}
		if old.RevokedAt != nil || old.ExpiresAt != nil {
			return issued{}, fault.New(fault.Conflict, "key_ended", "The key %s has already been revoked or rotated. Create a new one instead.", id)
		}
		if overlap == 0 {
			old.RevokedAt = &s.now
		} else {
			old.ExpiresAt = new(s.now.Add(overlap))
		}
		made, err := e.issueKey(ctx, s, c, KeyRequest{Role(old.Role), old.Partner, old.Name, secret})
		s.UpdateKey(old)
		s.emit(KeyRotated, map[string]any{"key": id, "successor": made.Key.ID, "expires_at": s.now.Add(overlap)})
		s.OnCommit(e.keys.DropAll)
		return made, err
	})
	if err != nil {
		return NewKey{}, err
	}
	return e.reveal(c, made, secret)
}

func (e *Engine) reveal(c Caller, made issued, given string) (NewKey, error) {
	if given != "" {
		return NewKey{made.Key, given}, nil
	}
	if made.By != hash(e.deriveSecret(c, made.Seed)) {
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
	if r.Secret != "" {
		if err := e.checkSecret(ctx, s, r.Secret); err != nil {
			return issued{}, err
		}
	}
	key := store.Key{ID: "key_" + strings.ToLower(rand.Text()[:16]), Role: string(r.Role), Partner: r.Partner, Name: r.Name, CreatedAt: s.now}
	made := issued{Key: key, Seed: rand.Text()}
	made.By = hash(e.deriveSecret(c, made.Seed))
	s.AddKey(key, hash(cmp.Or(r.Secret, e.deriveSecret(c, made.Seed))))
	data := map[string]any{"key": key.ID, "role": key.Role}
	if key.Partner != "" {
		data["partner"] = key.Partner
	}
	s.emit(KeyCreated, data)
	return made, nil
}

// checkSecret refuses even a revoked key's secret, since whoever it leaked to still has it.
func (e *Engine) checkSecret(ctx context.Context, s *sharing, secret string) error {
	if len(secret) < MinSecret || len(secret) > 255 || strings.ContainsFunc(secret, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return fault.BadField("secret", "must be %d to 255 characters of ASCII with no spaces", MinSecret)
	}
	_, err := s.KeyBySecret(ctx, hash(secret))
	if err == nil || secret == e.config.AdminKey {
		return fault.New(fault.Conflict, "secret_in_use", "Another key has or had this secret. Choose another.")
	} else if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	return err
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

// RevokeKey ends a key within a second on every node: at once on this one, unless a request was just reading the key.
func (e *Engine) RevokeKey(ctx context.Context, c Caller, id string) error {
	_, err := writeShared(ctx, e, c, "revoke key", id, func(ctx context.Context, s *sharing) (struct{}, error) {
		key, err := s.Key(ctx, id)
		if err == nil && key.RevokedAt == nil {
			key.RevokedAt = &s.now
			s.UpdateKey(key)
			s.emit(KeyRevoked, map[string]any{"key": key.ID})
			s.OnCommit(e.keys.DropAll)
		}
		return struct{}{}, missing(err, "key", id)
	})
	return err
}
