package store

import (
	"context"
	"time"
)

// Key is what is known of an API key. Its secret is kept only as a hash.
type Key struct {
	ID        string     `json:"id"`
	Role      string     `json:"role" enum:"admin,app,partner,read"`
	Partner   string     `json:"partner,omitempty"`
	Name      string     `json:"name,omitempty"`
	CreatedAt time.Time  `json:"created_at"`
	RevokedAt *time.Time `json:"revoked_at"`
	ExpiresAt *time.Time `json:"expires_at,omitempty" doc:"When a key that has been rotated stops working"`
}

// Works reports whether the key is neither revoked nor past its expiry.
func (k Key) Works(now time.Time) bool {
	return k.RevokedAt == nil && (k.ExpiresAt == nil || now.Before(*k.ExpiresAt))
}

// Key reads a key by its id.
func (r Reader) Key(ctx context.Context, id string) (Key, error) {
	return document[Key](ctx, r, stmt("SELECT document FROM api_keys WHERE id = $1", id))
}

// KeyBySecret reads a key by the hash of its secret.
func (r Reader) KeyBySecret(ctx context.Context, hash string) (Key, error) {
	return document[Key](ctx, r, stmt("SELECT document FROM api_keys WHERE secret_hash = $1", hash))
}

// EachSecretAfter hands over the hashes of the keys made after the one given, oldest first, or all if there is no such key.
// Keys are added under the lock on the settings, so none can turn up later before one that was seen.
func (r Reader) EachSecretAfter(ctx context.Context, hash string, use func(hash string)) error {
	s := stmt("SELECT secret_hash FROM api_keys WHERE seq > coalesce((SELECT seq FROM api_keys WHERE secret_hash = $1), 0) ORDER BY seq", hash)
	return r.conn.query(ctx, s, func(row scanner) error {
		var next string
		err := row.Scan(&next)
		if err == nil {
			use(next)
		}
		return err
	})
}

// Keys lists the keys, revoked ones included: a partner's, or with "" all.
func (r Reader) Keys(ctx context.Context, partner string, want Range) (Page[Key], error) {
	return page(ctx, r, stmt("SELECT seq, document FROM api_keys WHERE ($1 = '' OR partner = $1)", partner), "seq", want, scanDocument[Key])
}

// AddKey saves a new key.
func (tx *Tx) AddKey(k Key, secretHash string) {
	tx.save("INSERT INTO api_keys (id, secret_hash, partner, document) VALUES ($1, $2, $3, $4)", k.ID, secretHash, k.Partner, tx.encode(k))
}

// UpdateKey saves a key that exists.
func (tx *Tx) UpdateKey(k Key) {
	tx.save("UPDATE api_keys SET document = $1 WHERE id = $2", tx.encode(k), k.ID)
}
