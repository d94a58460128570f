package engine

import (
	"context"
	"errors"
	"slices"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/store"
)

// runMoves visits the accounts of every move that has some left. Each visit is
// one account's write and changes nothing if it is repeated, so a restart, or
// another node doing the same, only repeats a page.
func (e *Engine) runMoves(ctx context.Context) error {
	e.moving.Lock()
	defer e.moving.Unlock()
	moves, err := e.store.Moves(ctx, true, store.Range{Limit: 100})
	for _, move := range slices.Backward(moves.Items) {
		var cause error
		for cause == nil && (move.Status == store.Scheduling || move.Status == store.Canceling) {
			move, cause = e.movePage(ctx, move)
		}
		err = errors.Join(err, cause)
	}
	return err
}

// movePage visits the next accounts, and returns the move as it then stands.
func (e *Engine) movePage(ctx context.Context, move store.Move) (store.Move, error) {
	next, visits := move, e.background()
	visit := func(account string) {
		visits.Go(func() error {
			actor := system
			actor.Key = move.Key
			_, err := write(ctx, e, actor, account, operation[struct{}]{external: account, partner: true,
				run: func(ctx context.Context, w *writing) (struct{}, error) { return struct{}{}, w.visit(ctx, move.ID) }})
			return ignoreMissing(err)
		})
	}
	var err error
	if move.Status == store.Scheduling {
		var page store.Page[*billing.Account]
		page, err = e.store.Accounts(ctx, store.AccountFilter{Price: move.From.Price}, store.Range{Before: move.Cursor, Limit: sweepPage})
		for _, a := range page.Items {
			visit(a.ID)
		}
		if next.Cursor, next.Visited = page.Next, move.Visited+len(page.Items); page.Next == 0 {
			next.Status = store.Scheduled
		}
	} else {
		var page store.Page[store.MoveAccount]
		page, err = e.store.MoveAccounts(ctx, move.ID, billing.MovePending, store.Range{Limit: sweepPage})
		for _, a := range page.Items {
			visit(a.Account)
		}
		if len(page.Items) == 0 {
			next.Status = store.Canceled
		}
	}
	if err := errors.Join(err, visits.Wait()); err != nil {
		return move, err
	}
	return writeShared(ctx, e, Owner(), "", nil, func(ctx context.Context, s *sharing) (store.Move, error) {
		stored, err := s.Move(ctx, move.ID)
		if err != nil || stored.Status != move.Status || stored.Cursor != move.Cursor {
			return stored, err // it was cancelled meanwhile, or another node got further
		}
		s.SaveMove(next)
		return next, nil
	})
}

// visit reads the move in the account's own transaction, so that none is scheduled after it was cancelled.
func (w *writing) visit(ctx context.Context, id string) error {
	move, err := w.tx.PinMove(ctx, id)
	if err != nil {
		return err
	}
	if move.Canceled() {
		w.DropMove(id)
		return nil
	}
	visited, err := w.tx.InMove(ctx, w.ID, id)
	if err == nil && !visited && w.OnPrice(move.From, move.OlderTerms) {
		w.ScheduleMove(move.Move)
	}
	return err
}
