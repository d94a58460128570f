package store

import (
	"context"
	"time"
)

// ConsoleSession is a browser that has signed in with a key. Its token is kept only as a hash.
type ConsoleSession struct {
	Key   string `json:"key"`
	Proof []byte `json:"proof,omitempty"` // of the environment's admin key, which has no record to revoke
}

// ConsoleSession reads a session that has not expired by now.
func (r Reader) ConsoleSession(ctx context.Context, tokenHash string, now time.Time) (ConsoleSession, error) {
	return document[ConsoleSession](ctx, r, stmt("SELECT document FROM console_sessions WHERE token_hash = $1 AND expires_at > $2", tokenHash, seconds(now)))
}

// AddConsoleSession saves a new session, and forgets those that have expired by now.
func (tx *Tx) AddConsoleSession(tokenHash string, s ConsoleSession, now, expiresAt time.Time) {
	tx.save("DELETE FROM console_sessions WHERE expires_at <= $1", seconds(now))
	tx.save("INSERT INTO console_sessions (token_hash, expires_at, document) VALUES ($1, $2, $3)", tokenHash, seconds(expiresAt), tx.encode(s))
}

// DeleteConsoleSession ends a session.
func (tx *Tx) DeleteConsoleSession(tokenHash string) {
	tx.save("DELETE FROM console_sessions WHERE token_hash = $1", tokenHash)
}
