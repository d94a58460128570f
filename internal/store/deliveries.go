package store

import (
	"context"
	"crypto/rand"
	"strings"
	"time"

	"github.com/riverqueue/river"

	"github.com/regrade/regrade/internal/billing"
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
	At           time.Time `json:"at"`
	Status       int       `json:"status,omitempty" doc:"Of the receiver's answer"`
	Error        string    `json:"error,omitempty" doc:"Why there was none"`
	Milliseconds int64     `json:"duration_ms"`
}

// DeliveryJob is the job that makes a delivery. It is in the queue named by the webhook's id.
type DeliveryJob struct {
	Delivery string `json:"delivery"`
	Replays  int    `json:"replays,omitempty"` // a replay takes over from the job before it
}

// Kind implements river.JobArgs.
func (DeliveryJob) Kind() string { return "delivery" }

func (tx *Tx) deliver(a *billing.Account, events []billing.Event, webhooks []Webhook) {
	for _, w := range webhooks {
		for _, e := range events {
			if !w.wants(e.Type) {
				continue
			}
			d := Delivery{ID: "dlv_" + strings.ToLower(rand.Text()), Webhook: w.ID, Status: DeliveryPending, Attempts: []Attempt{},
				Event: Event{ID: e.ID, Type: string(e.Type), Version: a.Version, Key: e.Key, CreatedAt: e.CreatedAt}}
			tx.save("INSERT INTO deliveries (id, account_id, webhook, status, type, data, document) VALUES ($1, $2, $3, $4, $5, $6, $7)",
				d.ID, a.ID, w.ID, string(d.Status), d.Event.Type, tx.encode(e.Data), tx.encode(d))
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
	tx.save("UPDATE deliveries SET status = $1, document = $2 WHERE id = $3", string(d.Status), tx.encode(d), d.ID)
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
	return page(ctx, r, stmt(deliveryColumns+"webhook = $1 AND ($2 = '' OR status = $2)", webhook, string(status)), "seq", want, scanDelivery)
}
