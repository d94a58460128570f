package store

import (
	"context"
	"crypto/rand"
	"strings"
	"time"

	"github.com/riverqueue/river"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/calendar"
)

// DeliveryStatus is how a delivery stands.
type DeliveryStatus string

// A delivery has failed when its last try has.
const (
	DeliveryPending   DeliveryStatus = "pending"
	DeliverySucceeded DeliveryStatus = "succeeded"
	DeliveryFailed    DeliveryStatus = "failed"
)

// Delivery is one event on its way to one webhook.
type Delivery struct {
	ID       string         `json:"id"`
	Webhook  string         `json:"webhook"`
	Status   DeliveryStatus `json:"status" enum:"pending,succeeded,failed"`
	Event    Event          `json:"event"`
	Replays  int            `json:"replays"`
	Failures int            `json:"failures" doc:"Since it was last replayed"`
	NextAt   *time.Time     `json:"next_attempt_at"`
	Attempts []Attempt      `json:"attempts" doc:"The latest, oldest first"`
}

// Attempt is one try at a delivery.
type Attempt struct {
	CreatedAt      time.Time `json:"created_at"`
	ResponseStatus int       `json:"response_status,omitempty" doc:"Of the receiver's answer"`
	Error          string    `json:"error,omitempty" doc:"Why there was none"`
	Milliseconds   int64     `json:"duration_ms"`
}

// DeliveryJob is the job that makes a delivery. It is in the queue named by the webhook's id.
type DeliveryJob struct {
	Delivery string `json:"delivery"`
	Replays  int    `json:"replays,omitempty"` // a replay takes over from the job before it
}

// Kind implements river.JobArgs.
func (DeliveryJob) Kind() string { return "delivery" }

// deliveryExpiry is when the log forgets a delivery that is queued or tried now.
func deliveryExpiry() int64 { return time.Now().Add(30 * calendar.Day).Unix() }

// PruneDeliveries deletes up to limit deliveries that expired before now, and says how many.
func (tx *Tx) PruneDeliveries(ctx context.Context, now time.Time, limit int) (int, error) {
	return tx.count(ctx, stmt("DELETE FROM deliveries WHERE seq IN (SELECT seq FROM deliveries WHERE expires_at < $1 LIMIT $2) RETURNING 1", seconds(now), limit))
}

// DropJobs deletes up to limit of the jobs that wait for a webhook, and says how many.
func (tx *Tx) DropJobs(ctx context.Context, webhook string, limit int) (int, error) {
	return tx.count(ctx, stmt("DELETE FROM river_job WHERE id IN (SELECT id FROM river_job WHERE queue = $1 AND state <> 'running' LIMIT $2) RETURNING 1", webhook, limit))
}

func (tx *Tx) deliver(a *billing.Account, events []billing.Event, webhooks []Webhook) {
	for _, w := range webhooks {
		for _, e := range events {
			if !w.wants(e.Type) {
				continue
			}
			d := Delivery{ID: "dlv_" + strings.ToLower(rand.Text()), Webhook: w.ID, Status: DeliveryPending, Attempts: []Attempt{},
				Event: Event{ID: e.ID, Type: string(e.Type), AccountTag: a.Tag, Version: a.Version, Key: e.Key, CreatedAt: e.CreatedAt}}
			tx.save("INSERT INTO deliveries (id, account_id, webhook, status, expires_at, type, data, document) VALUES ($1, $2, $3, $4, $5, $6, $7, $8)",
				d.ID, a.ID, w.ID, string(d.Status), deliveryExpiry(), d.Event.Type, tx.encode(e.Data), tx.encode(d))
			tx.enqueue(d)
		}
	}
}

func (tx *Tx) enqueue(d Delivery) {
	tx.jobs = append(tx.jobs, river.InsertManyParams{Args: DeliveryJob{d.ID, d.Replays}, InsertOpts: &river.InsertOpts{Queue: d.Webhook}})
}

// UpdateDelivery saves how a delivery stands. What erasing an account changes is in columns of its own, and is left alone.
func (tx *Tx) UpdateDelivery(d Delivery) {
	d.Event.Account, d.Event.Data = "", nil
	tx.save("UPDATE deliveries SET status = $1, expires_at = $2, document = $3 WHERE id = $4", string(d.Status), deliveryExpiry(), tx.encode(d), d.ID)
}

// Replay starts a delivery again, with a full set of tries.
func (tx *Tx) Replay(d Delivery) {
	d.Status, d.Replays, d.Failures, d.NextAt = DeliveryPending, d.Replays+1, 0, nil
	tx.UpdateDelivery(d)
	tx.enqueue(d)
}

const deliveryColumns = "SELECT seq, account_id, data, document FROM deliveries WHERE "

func scanDelivery(row scanner, position *int64) (d Delivery, err error) {
	var account string
	var data, text []byte
	if err = row.Scan(position, &account, &data, &text); err == nil {
		err = decode(text, &d)
	}
	d.Event.Account, d.Event.Data = account, data
	return d, err
}

// Delivery reads one delivery.
func (r Reader) Delivery(ctx context.Context, id string) (Delivery, error) {
	return r.delivery(ctx, id, "")
}

// LockDelivery is Delivery, and keeps it from changing until the transaction ends.
func (tx *Tx) LockDelivery(ctx context.Context, id string) (Delivery, error) {
	return tx.delivery(ctx, id, tx.db.forUpdate())
}

func (r Reader) delivery(ctx context.Context, id, lock string) (d Delivery, err error) {
	err = r.conn.query(ctx, stmt(deliveryColumns+"id = $1"+lock, id), func(row scanner) (err error) {
		d, err = scanDelivery(row, new(int64))
		return err
	})
	if err == nil && d.ID == "" {
		err = ErrNotFound
	}
	return d, err
}

// Deliveries lists a webhook's deliveries with one status, or with "" any.
func (r Reader) Deliveries(ctx context.Context, webhook string, status DeliveryStatus, want Range) (Page[Delivery], error) {
	s := stmt(deliveryColumns+"webhook = $1", webhook)
	if status != "" {
		s = stmt(s.sql+" AND status = $2", webhook, string(status))
	}
	return page(ctx, r, s, "seq", want, scanDelivery)
}
