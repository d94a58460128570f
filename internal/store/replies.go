package store

import (
	"context"
	"encoding/json"
	"time"

	"github.com/regrade/regrade/internal/billing"
)

// Reply is what a write with an idempotency key answered.
type Reply struct {
	RequestHash string    `json:"-"`
	ExpiresAt   time.Time `json:"-"`

	// Outlasts keeps the reply to the write that erased the account. It comes first, where MoveHistory looks for it.
	Outlasts   bool             `json:"outlasts,omitempty"`
	Result     json.RawMessage  `json:"result,omitempty"`
	Refusal    *billing.Refusal `json:"refusal,omitempty"`
	Conflict   *Conflict        `json:"conflict,omitempty"`
	Unfinished bool             `json:"unfinished,omitempty"` // the write is made, and its charge has not come back
}

// Conflict is a refusal that does not come from the billing rules.
type Conflict struct {
	Code    string `json:"code"`
	Message string `json:"message"`
}

type replyID struct{ account, keyHash string }

type savedReply struct {
	requestHash string
	expiresAt   int64
	document    string
}

// Reply reads the reply to a key, unless it has expired by now.
func (tx *Tx) Reply(ctx context.Context, account, keyHash string, now time.Time) (Reply, error) {
	saved, known := tx.batch.replies[replyID{account, keyHash}]
	if !known {
		saved = &savedReply{}
		s := stmt("SELECT request_hash, expires_at, document FROM replies WHERE account_id = $1 AND key_hash = $2", account, keyHash)
		if err := tx.batch.untouched().one(ctx, s, &saved.requestHash, &saved.expiresAt, &saved.document); err != nil {
			return Reply{}, err
		}
	}
	if saved == nil || saved.expiresAt < seconds(now) {
		return Reply{}, ErrNotFound
	}
	reply := Reply{RequestHash: saved.requestHash}
	err := decode([]byte(saved.document), &reply)
	return reply, err
}

// SaveReply adds or replaces the reply to a key.
func (tx *Tx) SaveReply(account, keyHash string, reply Reply) {
	saved := &savedReply{reply.RequestHash, seconds(reply.ExpiresAt), tx.encode(reply)}
	tx.reply, tx.replyID = saved, replyID{account, keyHash}
	tx.save(`INSERT INTO replies (account_id, key_hash, request_hash, expires_at, document) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (account_id, key_hash) DO UPDATE SET request_hash = excluded.request_hash, expires_at = excluded.expires_at, document = excluded.document`,
		account, keyHash, saved.requestHash, saved.expiresAt, saved.document)
}

// PruneReplies deletes up to limit replies that expired before now, and says how many.
func (tx *Tx) PruneReplies(ctx context.Context, now time.Time, limit int) (int, error) {
	return tx.count(ctx, stmt(`DELETE FROM replies WHERE expires_at < $1 AND (account_id, key_hash) IN
		(SELECT account_id, key_hash FROM replies WHERE expires_at < $1 LIMIT $2) RETURNING 1`, seconds(now), limit))
}
