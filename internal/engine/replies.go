package engine

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
)

// replyLifetime is how long an idempotency key is remembered.
const replyLifetime = calendar.Day

// replySlot is where a write's reply is kept. The zero value keeps nothing.
type replySlot struct{ account, keyHash, requestHash string }

// newReplySlot scopes the idempotency key to the account and to the operator
// or partner, not to the API key, so that it survives that key's rotation.
// The hash of the request's JSON is stored, so each of its fields needs a name in a tag.
func newReplySlot(c Caller, account, operation string, request any) (replySlot, error) {
	if c.IdempotencyKey == "" {
		return replySlot{}, nil
	}
	if problem := catalog.CheckID(c.IdempotencyKey); problem != "" {
		return replySlot{}, fault.BadField("Idempotency-Key", "%s", problem)
	}
	encoded, err := json.Marshal(request)
	return replySlot{account, hash(c.Partner, c.IdempotencyKey), hash(operation, string(encoded))}, err
}

// replay moves p to where an earlier request with the same key got.
func replay[R any](ctx context.Context, tx *store.Tx, slot replySlot, now time.Time, p *progress[R]) error {
	if slot.keyHash == "" {
		return nil
	}
	reply, err := tx.Reply(ctx, slot.account, slot.keyHash, now)
	switch {
	case errors.Is(err, store.ErrNotFound):
		return nil
	case err != nil:
		return err
	case reply.RequestHash != slot.requestHash:
		reused := fault.BadField("Idempotency-Key", "was used for another request within the last 24 hours")
		reused.Code = "idempotency_key_reused"
		return reused
	case reply.Conflict != nil:
		p.stage, p.refusal = done, &fault.Error{Kind: fault.Conflict, Code: reply.Conflict.Code, Message: reply.Conflict.Message}
		return nil
	case reply.Result == nil:
		p.stage, p.refusal = done, reply.Refusal
		return nil
	case reply.Unfinished:
		p.stage = charging
	default:
		p.stage = done
	}
	return json.Unmarshal(reply.Result, &p.result)
}

// isRefusal reports whether an error is an answer to a well-formed request, which a repeat must get again.
func isRefusal(err error) bool {
	_, byRules := errors.AsType[*billing.Refusal](err)
	return byRules || fault.Is(err, fault.Conflict)
}

// saveReply keeps a result or a refusal. Bad input is not kept, so a mended request can use its key again.
func saveReply[R any](tx *store.Tx, slot replySlot, now time.Time, p progress[R]) (err error) {
	if slot.keyHash == "" || p.stage == catchingUp {
		return nil
	}
	reply := store.Reply{RequestHash: slot.requestHash, ExpiresAt: now.Add(replyLifetime), Unfinished: p.stage == charging, Outlasts: p.vacating}
	if conflict, ok := errors.AsType[*fault.Error](p.refusal); ok {
		reply.Conflict = &store.Conflict{Code: conflict.Code, Message: conflict.Message}
	} else if reply.Refusal, _ = errors.AsType[*billing.Refusal](p.refusal); reply.Refusal == nil {
		if reply.Result, err = json.Marshal(p.result); err != nil {
			return err
		}
	}
	tx.SaveReply(slot.account, slot.keyHash, reply)
	return nil
}
