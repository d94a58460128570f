package store

import (
	"context"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/billing"
)

// MoveStatus is what is left to do for a move as a whole.
type MoveStatus string

// A move visits its accounts once to schedule it, and again if it is cancelled.
const (
	Scheduling MoveStatus = "scheduling"
	Scheduled  MoveStatus = "scheduled"
	Canceling  MoveStatus = "canceling"
	Canceled   MoveStatus = "canceled"
)

// Move is a bulk move of one price's subscribers.
type Move struct {
	billing.Move
	From       billing.Terms `json:"from"` // as the catalog sold it when the move began
	OlderTerms bool          `json:"older_terms,omitempty"`
	Status     MoveStatus    `json:"status"`
	Selected   int           `json:"selected"`         // accounts on the price when it began
	Visited    int           `json:"visited"`          // of those, while scheduling
	Cursor     int64         `json:"cursor,omitempty"` // where scheduling goes on after a restart
	Key        string        `json:"key"`
	CreatedAt  time.Time     `json:"created_at"`
}

// Canceled reports whether the move must no longer land.
func (m Move) Canceled() bool { return m.Status == Canceling || m.Status == Canceled }

// MoveAccount is what became of one account in a move.
type MoveAccount struct {
	Account string                    `json:"account"`
	Status  billing.MoveAccountStatus `json:"status" enum:"pending,blocked,moved,dropped"`
	Blocker *billing.Blocker          `json:"blocker,omitempty"`
}

// SaveMove adds or replaces a move.
func (tx *Tx) SaveMove(m Move) {
	tx.save("INSERT INTO moves (id, status, document) VALUES ($1, $2, $3) ON CONFLICT (id) DO UPDATE SET status = excluded.status, document = excluded.document",
		m.ID, string(m.Status), tx.encode(m))
}

func (tx *Tx) saveMoveRecord(account string, m billing.MoveRecord) {
	tx.save(`INSERT INTO move_accounts (account_id, move, status, blocker) VALUES ($1, $2, $3, $4)
		ON CONFLICT (account_id, move) DO UPDATE SET status = excluded.status, blocker = excluded.blocker`, account, m.Move, string(m.Status), tx.encode(m.Blocker))
}

// Move reads one move.
func (r Reader) Move(ctx context.Context, id string) (Move, error) {
	return document[Move](ctx, r, stmt("SELECT document FROM moves WHERE id = $1", id))
}

// PinMove is Move, and keeps the move from being cancelled until the transaction ends.
func (tx *Tx) PinMove(ctx context.Context, id string) (Move, error) {
	return document[Move](ctx, tx.Reader, stmt("SELECT document FROM moves WHERE id = $1"+strings.Replace(tx.db.forUpdate(), "UPDATE", "SHARE", 1), id))
}

// LiveMoves lists the moves that may still land on an account.
func (r Reader) LiveMoves(ctx context.Context) (moves []Move, err error) {
	s := stmt(`SELECT seq, document FROM moves WHERE status = $1
		OR status = $2 AND EXISTS (SELECT 1 FROM move_accounts WHERE move = moves.id AND move_accounts.status = $3) ORDER BY seq`, string(Scheduling), string(Scheduled), string(billing.MovePending))
	err = r.conn.query(ctx, s, func(row scanner) error {
		move, err := scanDocument[Move](row, new(int64))
		moves = append(moves, move)
		return err
	})
	return moves, err
}

// Moves lists the moves: with unfinished, only those that still have accounts to visit.
func (r Reader) Moves(ctx context.Context, unfinished bool, want Range) (Page[Move], error) {
	s := stmt("SELECT seq, document FROM moves WHERE true")
	if unfinished {
		s = stmt(s.sql+" AND status IN ($1, $2)", string(Scheduling), string(Canceling))
	}
	return page(ctx, r, s, "seq", want, scanDocument[Move])
}

// InMove reports whether a move has a record of the account.
func (r Reader) InMove(ctx context.Context, account, move string) (bool, error) {
	var n int
	err := r.one(ctx, stmt("SELECT count(*) FROM move_accounts WHERE account_id = $1 AND move = $2", account, move), &n)
	return n > 0, err
}

// MoveCounts counts a move's accounts by status.
func (r Reader) MoveCounts(ctx context.Context, id string) (map[billing.MoveAccountStatus]int, error) {
	counts := map[billing.MoveAccountStatus]int{}
	err := r.conn.query(ctx, stmt("SELECT status, count(*) FROM move_accounts WHERE move = $1 GROUP BY status", id), func(row scanner) error {
		var status billing.MoveAccountStatus
		var n int
		err := row.Scan(&status, &n)
		counts[status] = n
		return err
	})
	return counts, err
}

// MoveAccounts lists a move's accounts in one status, or with "" in any.
func (r Reader) MoveAccounts(ctx context.Context, id string, status billing.MoveAccountStatus, want Range) (Page[MoveAccount], error) {
	s := stmt("SELECT seq, account_id, status, blocker FROM move_accounts WHERE move = $1", id)
	if status != "" {
		s = stmt(s.sql+" AND status = $2", id, string(status))
	}
	return page(ctx, r, s, "seq", want, func(row scanner, position *int64) (m MoveAccount, err error) {
		var blocker []byte
		if err = row.Scan(position, &m.Account, &m.Status, &blocker); err == nil {
			err = decode(blocker, &m.Blocker)
		}
		return m, err
	})
}
