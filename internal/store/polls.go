package store

import (
	"context"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/calendar"
)

// pace is how often a provider is asked about a payment: after a share of the
// time since the payment last changed, within bounds. It follows the wall
// clock, also on a sandbox, because the provider's does.
type pace struct {
	least, most time.Duration
	share       time.Duration // the divisor
}

var paces = map[billing.Watch]pace{
	billing.WatchedClosely: {3 * time.Second, time.Hour, 4},
	billing.WatchedLoosely: {6 * time.Hour, 30 * calendar.Day, 1},
}

// watchedFor is how long after its last change a payment is asked about. Payers have about that long to dispute one.
const watchedFor = 200 * calendar.Day

// nextPoll is zero once the payment is no longer asked about.
func nextPoll(watch billing.Watch, changed, now time.Time) int64 {
	p, watched := paces[watch]
	if age := now.Sub(changed); watched && age < watchedFor {
		return now.Add(min(max(age/p.share, p.least), p.most)).Unix()
	}
	return 0
}

func (tx *Tx) savePayment(account string, p billing.Payment) {
	watch, now := p.Watch(), time.Now()
	tx.save(`INSERT INTO payments (account_id, serial, watch, changed_at, poll_at, document) VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT (account_id, serial)
		DO UPDATE SET watch = excluded.watch, changed_at = excluded.changed_at, poll_at = excluded.poll_at, document = excluded.document`,
		account, serial(p.ID), string(watch), now.Unix(), orNull(nextPoll(watch, now, now)), tx.encode(p))
}

// PollsDue reports whether any payment's turn to be asked about has come.
func (r Reader) PollsDue(ctx context.Context, watch billing.Watch, now time.Time) (bool, error) {
	n, err := r.count(ctx, stmt("SELECT 1 FROM payments WHERE watch = $1 AND poll_at <= $2 LIMIT 1", string(watch), now.Unix()))
	return n > 0, err
}

// TakePolls lists up to limit payments whose turn has come and sets their next, so that no other node takes them too.
func (tx *Tx) TakePolls(ctx context.Context, watch billing.Watch, now time.Time, limit int) (taken []billing.Payment, err error) {
	s := stmt("SELECT account_id, changed_at, document FROM payments WHERE watch = $1 AND poll_at <= $2 ORDER BY poll_at LIMIT $3"+tx.skipLocked(), string(watch), now.Unix(), limit)
	err = tx.conn.query(ctx, s, func(row scanner) error {
		var account string
		var changed int64
		var text []byte
		var p billing.Payment
		if err := row.Scan(&account, &changed, &text); err != nil {
			return err
		}
		err := decode(text, &p)
		taken = append(taken, p)
		tx.save("UPDATE payments SET poll_at = $1 WHERE account_id = $2 AND serial = $3", orNull(nextPoll(watch, instant(changed), now)), account, serial(p.ID))
		return err
	})
	return taken, err
}

// skipLocked locks the rows of a SELECT, and passes over those that another transaction has.
func (tx *Tx) skipLocked() string {
	if lock := tx.db.forUpdate(); lock != "" {
		return lock + " SKIP LOCKED"
	}
	return ""
}

// Watched lists every payment that is watched so closely, whenever its turn is.
func (r Reader) Watched(ctx context.Context, watch billing.Watch) (payments []billing.Payment, err error) {
	err = r.conn.query(ctx, stmt("SELECT serial, document FROM payments WHERE watch = $1 AND poll_at IS NOT NULL", string(watch)), func(row scanner) error {
		p, err := scanDocument[billing.Payment](row, new(int64))
		payments = append(payments, p)
		return err
	})
	return payments, err
}

// PaymentOfAttempt reads the payment that an attempt belongs to. That was made before it, and nearly always just before.
func (r Reader) PaymentOfAttempt(ctx context.Context, account, attempt string) (billing.Payment, error) {
	for want := (Range{Before: serial(attempt), Limit: 8}); want.Before > 0; {
		page, err := r.Payments(ctx, account, want)
		if err != nil {
			return billing.Payment{}, err
		}
		for _, p := range page.Items {
			if p.Attempt(attempt) != nil {
				return p, nil
			}
		}
		want.Before = page.Next
	}
	return billing.Payment{}, ErrNotFound
}
