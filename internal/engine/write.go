package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
)

// maxRounds bounds the transactions of one write. Each charge that fell due
// while the server was away takes one, so it must allow for a long absence.
const maxRounds = 20_000

// operation is one use case on one account.
type operation[R any] struct {
	name    string // with request, what an idempotency key is bound to
	request any
	// external is the id as the caller gave it.
	external string
	// creates lets the account be missing; run then sees isNew.
	creates bool
	// suspended lets the account be one that is suspended.
	suspended bool
	// partner loads the account's partner, which only paying needs.
	partner bool
	run     func(context.Context, *writing) (R, error)
	// reports names a payment on which run brings the provider's word. Its calls need
	// no answer first: the provider may be holding that back until its notice is taken.
	reports string
	// calls says which of the saved calls the write makes.
	calls callScope
	// yields, if set, says whether to leave a call that has no answer yet to whoever saved it.
	yields func(key string) bool
	// finish, if set, revises the result once the charge that run asked for has come back.
	finish func(context.Context, *writing, R) (R, error)
}

type callScope int

const (
	firstCalls callScope = iota // those that have never been made, as a request does
	noCalls
	allCalls // also repeats, as the sweep does
)

// writing is what an operation works on.
type writing struct {
	*billing.Book
	tx       *store.Tx
	catalog  *catalog.Catalog
	webhooks []store.Webhook
	isNew    bool
}

// progress is how far a write has come between its transactions.
type progress[R any] struct {
	stage    stage
	result   R
	refusal  error
	vacating bool            // the account is erased, and its history still has to be moved
	call     *asking         // to make before the next transaction
	answer   *billing.Report // what came of it, if anything did
}

type stage int

const (
	catchingUp stage = iota
	charging         // run has been committed, and waits for its call
	done
)

// write is the one write path. Each round is a transaction: lock the account,
// replay a known reply, catch up, decide, save. A provider is only ever called
// between two rounds, about a call that the first has saved.
func write[R any](ctx context.Context, e *Engine, c Caller, id string, op operation[R]) (result R, err error) {
	slot, err := newReplySlot(c, id, op.name, op.request)
	if err != nil {
		return result, err
	}
	var p progress[R]
	for range maxRounds {
		var next progress[R]
		replyKey := slot.keyHash
		if p.stage != catchingUp {
			replyKey = ""
		}
		err := e.store.WriteAccount(ctx, id, replyKey, func(ctx context.Context, tx *store.Tx) (err error) {
			next, err = op.round(ctx, e, tx, c, id, slot, p)
			return err
		})
		if err != nil {
			return result, busy(err)
		}
		if p = next; p.stage == done {
			if p.vacating {
				err = e.catchUp(context.WithoutCancel(ctx), id)
			}
			return p.result, cmp.Or(ignoreMissing(err), p.refusal)
		}
		if p.call != nil {
			ctx = context.WithoutCancel(ctx) // money may move now, so see it through even if the caller leaves
			p.answer = e.ask(ctx, *p.call, p.stage == charging || op.calls == allCalls)
		}
	}
	return result, fmt.Errorf("account %q is not caught up after %d transactions", id, maxRounds)
}

func (op *operation[R]) round(ctx context.Context, e *Engine, tx *store.Tx, c Caller, id string, slot replySlot, p progress[R]) (progress[R], error) {
	locked, err := tx.LockAccount(ctx, id)
	if err != nil {
		return p, err
	}
	now, isNew := timeOf(locked.Settings), locked.Account == nil
	if p.stage == catchingUp {
		if err := replay(ctx, tx, slot, now, &p); err != nil || p.stage == done {
			return p, err
		}
	}
	if isNew && op.creates {
		locked.Account = &billing.Account{ID: id, Tag: e.tags.next(), Partner: c.Partner}
		if c.Partner != "" {
			locked.Account.ExternalID = op.external
		}
	} else if !op.reaches(c, locked.Account) {
		return p, fault.Missing("account", op.external)
	}

	dueAt, calls := locked.Account.DueAt(), slices.Clone(locked.Account.Calls)
	known := func(call billing.Call) bool {
		return slices.ContainsFunc(calls, func(old billing.Call) bool { return old.ID == call.ID })
	}
	w, err := e.open(ctx, tx, locked, c, now, op.partner || isDue(dueAt, now) || p.call != nil)
	if err != nil {
		return p, err
	}
	w.isNew = isNew
	if p.call != nil {
		payment, invoice, err := w.records(ctx, p.call.Payment)
		if err != nil {
			return p, err
		}
		w.Answer(p.call.Call, payment, invoice, p.answer)
	}
	dirty := !slices.Equal(calls, w.Calls) || !w.Effects.Empty() || w.Aged()

	call, blocked := op.dueCall(w, p.stage)
	if blocked && op.yields != nil && p.call == nil && call.Unanswered == 0 && known(call) && op.yields(call.ID) {
		blocked = false
	}
	switch {
	case w.Vacating() && op.run == nil && !dirty:
		if dirty, err = tx.MoveHistory(ctx, id, w.KeptID()); dirty {
			w.Vacate()
			p.stage = done
		}
	case blocked:
	case p.stage == charging:
		if op.finish != nil {
			p.result, err = op.finish(ctx, w, p.result)
			dirty = dirty || !w.Effects.Empty()
		}
		p.stage = done
	case op.run == nil:
		p.stage = done
	case dirty:
		// What time did is committed by itself, so that it stands even if the operation fails.
	default:
		p.result, err = op.run(ctx, w)
		p.stage, dirty = done, err == nil && !w.Effects.Empty()
		if call, due := w.DueCall(false); dirty && due && !known(call) {
			p.stage = charging
		}
	}
	if err != nil && !isRefusal(err) {
		return p, err
	}

	p.refusal, p.call, p.answer, p.vacating = err, nil, nil, dirty && w.Vacating()
	if call, due := op.dueCall(w, p.stage); due && p.stage != done {
		payment, err := w.payment(ctx, call.Payment)
		if err != nil {
			return p, err
		}
		p.call = &asking{call, orderOf(payment, *payment.Attempt(call.Attempt()))}
		p.call.order.Repeat = known(call)
	}
	if dirty {
		w.Close()
		e.queueMail(w)
		tx.SaveAccount(locked, &w.Effects, w.webhooks)
		tx.OnCommit(func() {
			e.accounts.written(id, w.Account)
			e.count(w.Effects.Events)
		})
	}
	return p, saveReply(tx, slot, now, p)
}

// dueCall is the call that the write has to make before it can go on.
func (op *operation[R]) dueCall(w *writing, at stage) (billing.Call, bool) {
	call, due := w.DueCall(op.calls == allCalls)
	return call, due && op.calls != noCalls && (call.Payment != op.reports || at != catchingUp)
}

// reaches keeps an erased account for reading only, except that a late payment is still refunded.
func (op *operation[R]) reaches(c Caller, a *billing.Account) bool {
	if a == nil || !a.DeletedAt.IsZero() && !c.seesAll {
		return false
	}
	awake := *a
	if op.suspended {
		awake.Suspension = nil
	}
	return c.sees(&awake)
}

func isDue(at, now time.Time) bool { return !at.IsZero() && !at.After(now) }

func (e *Engine) open(ctx context.Context, tx *store.Tx, locked *store.Locked, c Caller, now time.Time, partner bool) (*writing, error) {
	current, err := e.sharedAt(ctx, tx.Reader, locked.Settings)
	if err != nil {
		return nil, err
	}
	env := e.env(current.catalog, locked.Account)
	if partner {
		if env.Partner, err = partnerOf(ctx, tx.Reader, locked.Account); err != nil {
			return nil, err
		}
		if s := locked.Account.Subscription; s != nil && s.Move != nil {
			move, err := tx.Move(ctx, s.Move.ID)
			if env.MoveCanceled = move.Canceled(); err != nil {
				return nil, err
			}
		}
	}
	return &writing{Book: billing.Open(locked.Account, env, now, c.Key), tx: tx, catalog: current.catalog, webhooks: current.webhooks}, nil
}

func (e *Engine) env(c *catalog.Catalog, a *billing.Account) billing.Env {
	return billing.Env{Catalog: c, Providers: e.collectors, QuoteID: func(b billing.Binding) string { return e.seal("quote "+a.Tag, b) }}
}
