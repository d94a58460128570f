package store

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"slices"

	"github.com/riverqueue/river"
)

// Tx is one write's view of a transaction. What it saves is held back until
// its function returns nil, so a write that fails leaves nothing behind and
// needs no savepoint. It therefore does not read its own saves.
type Tx struct {
	Reader
	batch *batch
	staged
	contends bool  // for a lock that other accounts take too
	err      error // the first save that could not be encoded
}

// staged is what a write has saved.
type staged struct {
	saves       []statement
	jobs        []river.InsertManyParams
	committed   []func()
	revenue     Revenue
	subscribers subscribers
	account     *savedAccount
	reply       *savedReply
	replyID     replyID
}

// savedAccount is an account's new document, and which of the saves writes it.
type savedAccount struct {
	id       string
	document []byte
	save     int
	alone    bool // that save does nothing else, so a later one can stand in for it
	renamed  bool
}

func (tx *Tx) save(sql string, args ...any) { tx.saves = append(tx.saves, statement{sql, args}) }

// Discard drops what has been saved so far, for a write that is refused and has only its reply to keep.
func (tx *Tx) Discard() { tx.staged = staged{} }

// OnCommit runs f once the write is on disk.
func (tx *Tx) OnCommit(f func()) { tx.committed = append(tx.committed, f) }

var errContends = errors.New("the write has to wait for a lock in a lane of its own")

// contend is called before taking a lock on anything but the write's account. After an error the write is run again elsewhere.
func (tx *Tx) contend() error {
	if tx.contends = tx.batch.mixed; tx.contends {
		return errContends
	}
	return nil
}

// batch is the writes that share one transaction. It remembers the accounts
// and replies that it has read or saved, so that most writes ask the database
// nothing, and all their statements go out together at the end.
type batch struct {
	db     database
	shared transaction
	mixed  bool
	err    error // of the first statement that failed, after which the transaction cannot be trusted

	known
	pending     []statement
	rewrites    map[string]int // of an account to the pending statement that only rewrites its document
	jobs        []river.InsertManyParams
	committed   []func()
	revenue     Revenue
	subscribers subscribers
	written     int64
}

// known is what holds in the transaction, pending statements included.
type known struct {
	settings *Settings
	accounts map[string][]byte       // locked; nil for one that does not exist
	replies  map[replyID]*savedReply // nil for none
	taken    map[string]bool         // accounts that another transaction has locked
}

func newBatch(db database, shared transaction, mixed bool) *batch {
	b := &batch{db: db, shared: shared, mixed: mixed, rewrites: map[string]int{}}
	b.forget()
	return b
}

func (b *batch) forget() {
	b.known = known{accounts: map[string][]byte{}, replies: map[replyID]*savedReply{}, taken: b.taken}
}

// decide runs writes, and keeps what they save.
func (b *batch) decide(ctx context.Context, writes []*write) error {
	if err := b.shared.gather(ctx, writes, b.mixed, &b.known); err != nil {
		return err
	}
	for _, w := range writes {
		if w.moves = b.taken[w.account]; w.moves {
			continue
		}
		tx := &Tx{Reader: Reader{b, b.db}, batch: b}
		if w.err = w.runIn(ctx, tx); b.err != nil {
			return b.err
		}
		if w.moves = tx.contends; w.err == nil && !w.moves {
			b.accept(ctx, tx, w.account == "")
		}
	}
	return b.err
}

// finish sends all that is still to be saved.
func (b *batch) finish(ctx context.Context) error {
	if err := b.shared.wait(ctx); err != nil { // also with nothing to save, since a refusal is a decision too
		return err
	}
	b.pending = append(b.pending, b.sums()...)
	if b.flush(ctx); b.err == nil && len(b.jobs) > 0 {
		return b.shared.enqueue(ctx, b.jobs)
	}
	return b.err
}

// shards is how many rows share each running sum on PostgreSQL. SQLite has one writer, and needs one.
const shards = 64

// sums adds what the whole batch has moved to the running sums. Their rows are taken
// last and in order, so that two batches that pick one shard wait briefly and do not deadlock.
func (b *batch) sums() []statement {
	var shard int64
	if _, shared := b.db.(*postgres); shared {
		shard = rand.Int64N(shards) //nolint:gosec // only spreads the load
	}
	return append(b.revenue.statements(shard), b.subscribers.statements(shard)...)
}

// runIn keeps one write's panic from taking down the others, and the server with them.
func (w *write) runIn(ctx context.Context, tx *Tx) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic in a write: %v\n%s", cause, debug.Stack())
		}
	}()
	if err := w.abandoned(); err != nil {
		return err
	}
	if err := w.run(ctx, tx); err != nil {
		return err
	}
	return tx.err
}

// accept takes a write's saves in. One that may have changed anything makes the batch read all afresh.
func (b *batch) accept(ctx context.Context, tx *Tx, anything bool) {
	if a := tx.account; a != nil {
		if earlier, ok := b.rewrites[a.id]; ok {
			b.pending[earlier].sql = ""
			delete(b.rewrites, a.id)
		}
		if a.alone {
			b.rewrites[a.id] = len(b.pending) + a.save
		}
		b.accounts[a.id], anything = a.document, anything || a.renamed
	}
	if tx.reply != nil {
		b.replies[tx.replyID] = tx.reply
	}
	if len(tx.saves) > 0 {
		b.written++
	}
	b.pending, b.jobs, b.committed = append(b.pending, tx.saves...), append(b.jobs, tx.jobs...), append(b.committed, tx.committed...)
	for price, n := range tx.subscribers {
		b.subscribers.add(price, n)
	}
	if b.revenue.add(tx.revenue); anything {
		b.flush(ctx)
		b.forget()
	}
}

func (b *batch) flush(ctx context.Context) {
	if len(b.pending) > 0 && b.err == nil {
		b.err = b.shared.exec(ctx, slices.DeleteFunc(b.pending, func(s statement) bool { return s.sql == "" }))
	}
	b.pending = nil
	clear(b.rewrites)
}

// query sees what the earlier writes have saved.
func (b *batch) query(ctx context.Context, s statement, row func(scanner) error) error {
	if b.flush(ctx); b.err == nil {
		b.err = b.shared.query(ctx, s, row)
	}
	return b.err
}

// untouched reads rows that no pending statement and no other lane writes, and so waits for neither.
type untouched struct{ *batch }

func (u untouched) query(ctx context.Context, s statement, row func(scanner) error) error {
	if u.err == nil {
		u.err = u.shared.peek(ctx, s, row)
	}
	return u.err
}

func (b *batch) untouched() Reader { return Reader{untouched{b}, b.db} }
