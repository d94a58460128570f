package engine

import (
	"cmp"
	"context"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/store"
)

// The events of a move as a whole.
const (
	MoveStarted  billing.EventType = "move.started"
	MoveCanceled billing.EventType = "move.canceled"
)

// MoveRequest asks to move a price's subscribers to another price, each at its next renewal.
type MoveRequest struct {
	From       string `json:"from" doc:"The price whose subscribers move"`
	To         string `json:"to" doc:"The price to move them to, on its terms of today. If it is the same, those on older terms get today's."`
	OlderTerms bool   `json:"older_terms,omitempty" doc:"Only those who have other terms than the price is sold at today"`
}

func (r MoveRequest) plan(c *catalog.Catalog) (store.Move, error) {
	from, ok := c.Offer(r.From)
	if !ok {
		return store.Move{}, fault.BadField("from", "there is no price %q", r.From)
	}
	to, ok := c.Offer(r.To)
	if !ok {
		return store.Move{}, fault.BadField("to", "there is no price %q", r.To)
	}
	move := store.Move{Move: billing.Move{Terms: billing.TermsOf(to)}, From: billing.TermsOf(from), OlderTerms: r.OlderTerms || r.From == r.To}
	return move, billing.CheckMove(from, to)
}

// maxListed bounds the blocked accounts that a preview names.
const maxListed = 1000

// MovePreview is what a move would do.
type MovePreview struct {
	Moving          int                   `json:"moving"`
	Blocked         int                   `json:"blocked"`
	Currency        money.Currency        `json:"currency"`
	MRRBefore       money.Amount          `json:"mrr_before" doc:"What those who move would pay per month from their next renewal, without the move"`
	MRRAfter        money.Amount          `json:"mrr_after"`
	MRRChange       money.Amount          `json:"mrr_change"`
	BlockedBy       map[billing.Cause]int `json:"blocked_by"`
	BlockedAccounts []store.MoveAccount   `json:"blocked_accounts" doc:"The first 1,000"`
}

// PreviewMove works out a move without making it.
func (e *Engine) PreviewMove(ctx context.Context, c Caller, request MoveRequest) (MovePreview, error) {
	current := e.shared.Load().catalog
	move, err := request.plan(current)
	if err := cmp.Or(c.Require(Admins), err); err != nil {
		return MovePreview{}, err
	}
	preview := MovePreview{Currency: move.Terms.Currency, BlockedBy: map[billing.Cause]int{}, BlockedAccounts: []store.MoveAccount{}}
	var revenue billing.RevenueChange
	count := func(a *billing.Account) (err error) {
		if a, err = e.caughtUp(ctx, a, e.Now()); err != nil || !a.OnPrice(move.From, move.OlderTerms) {
			return ignoreMissing(err)
		}
		env := e.env(current, a)
		if env.Partner, err = partnerOf(ctx, e.store.Reader, a); err != nil {
			return err
		}
		outlook := a.Outlook(env, move.Move)
		if outlook.Blocker == nil {
			preview.Moving++
			return revenue.Add(outlook)
		}
		preview.BlockedBy[outlook.Blocker.Code]++
		if preview.Blocked++; preview.Blocked <= maxListed {
			preview.BlockedAccounts = append(preview.BlockedAccounts, store.MoveAccount{Account: a.ID, Status: billing.MoveBlocked, Blocker: outlook.Blocker})
		}
		return nil
	}
	for want := (store.Range{Limit: sweepPage}); ; {
		accounts, err := e.store.Accounts(ctx, store.AccountFilter{Price: request.From}, want)
		for _, a := range accounts.Items {
			err = cmp.Or(err, count(a))
		}
		if want.Before = accounts.Next; err != nil || want.Before == 0 {
			preview.MRRBefore, preview.MRRAfter = revenue.Monthly(move.From, move.Terms)
			preview.MRRChange = preview.MRRAfter - preview.MRRBefore
			return preview, cmp.Or(ctx.Err(), err)
		}
	}
}

// ignoreMissing is for work over many accounts, any of which may be erased meanwhile.
func ignoreMissing(err error) error {
	if fault.Is(err, fault.NotFound) {
		return nil
	}
	return err
}

// MoveProgress is a move and how far it has come.
type MoveProgress struct {
	ID         string    `json:"id"`
	From       string    `json:"from"`
	To         string    `json:"to"`
	OlderTerms bool      `json:"older_terms"`
	Status     string    `json:"status" enum:"scheduling,scheduled,done,canceling,canceled" doc:"It is scheduled once every account has been visited, and done when none is pending"`
	Selected   int       `json:"selected" doc:"The accounts on the price when the move began"`
	Visited    int       `json:"visited"`
	Pending    int       `json:"pending" doc:"Waiting for their next renewal"`
	Moved      int       `json:"moved"`
	Blocked    int       `json:"blocked"`
	Dropped    int       `json:"dropped" doc:"They left the price first, or the move was cancelled"`
	CreatedAt  time.Time `json:"created_at"`
}

func progressOf(ctx context.Context, r store.Reader, m store.Move) (MoveProgress, error) {
	n, err := r.MoveCounts(ctx, m.ID)
	p := MoveProgress{m.ID, m.From.Price, m.Terms.Price, m.OlderTerms, string(m.Status), max(m.Selected, m.Visited), m.Visited,
		n[billing.MovePending], n[billing.MoveLanded], n[billing.MoveBlocked], n[billing.MoveDropped], m.CreatedAt}
	if m.Status == store.Scheduled && p.Pending == 0 {
		p.Status = "done"
	}
	return p, err
}

// StartMove begins a move, which then runs in the background.
func (e *Engine) StartMove(ctx context.Context, c Caller, request MoveRequest) (MoveProgress, error) {
	return writeShared(ctx, e, c, "start move", request, func(ctx context.Context, s *sharing) (MoveProgress, error) {
		move, err := request.plan(s.catalog)
		if err != nil {
			return MoveProgress{}, err
		}
		move.ID, move.Status, move.Key, move.CreatedAt = newID("mov"), store.Scheduling, c.Key, s.now
		if move.Selected, err = s.Subscribers(ctx, request.From); err != nil {
			return MoveProgress{}, err
		}
		s.SaveMove(move)
		s.emit(MoveStarted, map[string]any{"move": move.ID, "from": request.From, "to": request.To, "older_terms": move.OlderTerms})
		return progressOf(ctx, s.Reader, move)
	})
}

// CancelMove keeps a move from landing on any more accounts, from this moment. Those that have moved stay.
func (e *Engine) CancelMove(ctx context.Context, c Caller, id string) error {
	_, err := writeShared(ctx, e, c, "cancel move", id, func(ctx context.Context, s *sharing) (struct{}, error) {
		move, err := s.Move(ctx, id)
		if err == nil && !move.Canceled() {
			move.Status = store.Canceling
			s.SaveMove(move)
			s.emit(MoveCanceled, map[string]any{"move": id})
		}
		return struct{}{}, missing(err, "move", id)
	})
	return err
}

// Move says how far a move has come.
func (e *Engine) Move(ctx context.Context, c Caller, id string) (MoveProgress, error) {
	if err := c.Require(Auditors); err != nil {
		return MoveProgress{}, err
	}
	move, err := e.store.Move(ctx, id)
	if err != nil {
		return MoveProgress{}, missing(err, "move", id)
	}
	return progressOf(ctx, e.store.Reader, move)
}

// Moves lists the moves.
func (e *Engine) Moves(ctx context.Context, c Caller, want store.Range) (listed store.Page[MoveProgress], err error) {
	if err := c.Require(Auditors); err != nil {
		return listed, err
	}
	moves, err := e.store.Moves(ctx, false, want)
	listed.Next = moves.Next
	for _, move := range moves.Items {
		p, cause := progressOf(ctx, e.store.Reader, move)
		listed.Items, err = append(listed.Items, p), cmp.Or(err, cause)
	}
	return listed, err
}

// MoveAccounts lists what became of each account in a move: those in one status, or with "" all.
func (e *Engine) MoveAccounts(ctx context.Context, c Caller, id string, status billing.MoveAccountStatus, want store.Range) (store.Page[store.MoveAccount], error) {
	if _, err := e.Move(ctx, c, id); err != nil {
		return store.Page[store.MoveAccount]{}, err
	}
	return e.store.MoveAccounts(ctx, id, status, want)
}
