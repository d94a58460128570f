package webhook

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/riverqueue/river"
	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/store"
)

const (
	// keptAttempts bounds a delivery's log, however often it is replayed.
	keptAttempts = 30
	// failurePause holds a worker after a failure, so that a receiver that refuses at once cannot keep the database busy.
	failurePause = 500 * time.Millisecond
)

// NewSecret makes a signing secret.
func NewSecret() string {
	key := make([]byte, 32)
	_, _ = rand.Read(key) // it never fails
	return "whsec_" + base64.StdEncoding.EncodeToString(key)
}

// work makes one try. A failed one is snoozed rather than failed, so that the
// delivery's own record decides when the next is; an error is for the database.
func (s *Sender) work(ctx context.Context, job *river.Job[store.DeliveryJob]) error {
	d, err := s.store.Delivery(ctx, job.Args.Delivery)
	var w store.Webhook
	if err == nil {
		w, err = s.store.Webhook(ctx, d.Webhook)
	}
	if errors.Is(err, store.ErrNotFound) || err == nil && !due(d, job.Args) {
		return nil
	} else if err != nil {
		return err
	}

	attempt, asked := store.Attempt{CreatedAt: calendar.Instant(time.Now()), Error: "the webhook is disabled"}, time.Duration(0)
	if !w.Disabled {
		attempt, asked = s.post(ctx, w, d.Event)
	}
	if errors.Is(ctx.Err(), context.Canceled) && attempt.ResponseStatus == 0 {
		return river.JobSnooze(0) // the server is stopping, which is not the receiver's failure
	}
	gone := attempt.ResponseStatus == http.StatusGone
	if gone {
		if err := s.disable(context.WithoutCancel(ctx), w.ID); err != nil {
			return err
		}
	}
	pause, err := s.record(context.WithoutCancel(ctx), job.Args, attempt, asked, gone || w.Disabled)
	if err != nil || pause == 0 {
		return err
	}
	select {
	case <-ctx.Done():
	case <-time.After(failurePause):
	}
	return river.JobSnooze(pause - failurePause)
}

func due(d store.Delivery, job store.DeliveryJob) bool {
	return d.Status == store.DeliveryPending && d.Replays == job.Replays
}

// record logs a try, and returns the pause before the next, or zero if there is none.
func (s *Sender) record(ctx context.Context, job store.DeliveryJob, attempt store.Attempt, asked time.Duration, last bool) (pause time.Duration, err error) {
	err = s.store.Write(ctx, job.Delivery, func(ctx context.Context, tx *store.Tx) error {
		d, err := tx.LockDelivery(ctx, job.Delivery)
		if pause = 0; err != nil {
			return err
		}
		d.Attempts = append(d.Attempts[max(0, len(d.Attempts)+1-keptAttempts):], attempt)
		switch next, again := wait(d.Failures+1, asked); {
		case !due(d, job):
		case attempt.ResponseStatus/100 == 2:
			d.Status, d.NextAt = store.DeliverySucceeded, nil
		case last || !again:
			d.Status, d.NextAt, d.Failures = store.DeliveryFailed, nil, d.Failures+1
		default:
			pause, d.NextAt, d.Failures = next, new(calendar.Instant(time.Now().Add(next))), d.Failures+1
		}
		tx.UpdateDelivery(d)
		return nil
	})
	if errors.Is(err, store.ErrNotFound) {
		return 0, nil
	}
	return pause, err
}

// post also returns how long the receiver asked to be left alone. Its answer's body is never kept.
func (s *Sender) post(ctx context.Context, w store.Webhook, event store.Event) (attempt store.Attempt, asked time.Duration) {
	start := time.Now() // a receiver checks the signature's age by its own clock, so not a sandbox's
	attempt.CreatedAt = calendar.Instant(start)
	request, err := signed(ctx, w.URL, s.secrets(w), event, start)
	if err == nil {
		var response *http.Response
		if response, err = s.client.Do(request); err == nil {
			attempt.ResponseStatus, asked = response.StatusCode, retryAfter(response.Header, start)
			_, _ = io.CopyN(io.Discard, response.Body, 4<<10) // only so that the connection can be used again
			_ = response.Body.Close()
		}
	}
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		err = wrapped.Err // the address may hold a token
	}
	if err != nil {
		attempt.Error = err.Error()[:min(len(err.Error()), 300)]
	}
	attempt.Milliseconds = time.Since(start).Milliseconds()
	return attempt, asked
}

func (s *Sender) secrets(w store.Webhook) []string {
	if s.now().Before(w.OldSecretUntil) {
		return []string{w.Secret, w.OldSecret}
	}
	return []string{w.Secret}
}

func signed(ctx context.Context, address string, secrets []string, event store.Event, at time.Time) (*http.Request, error) {
	body, err := json.Marshal(struct {
		store.Event
		Timestamp time.Time `json:"timestamp"`
	}{event, event.CreatedAt})
	if err != nil {
		return nil, err
	}
	signatures := make([]string, len(secrets))
	for i, secret := range secrets {
		signer, err := standard.NewWebhook(secret)
		if err == nil {
			signatures[i], err = signer.Sign(event.ID, at, body)
		}
		if err != nil {
			return nil, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "Regrade")
	request.Header.Set(standard.HeaderWebhookID, event.ID)
	request.Header.Set(standard.HeaderWebhookTimestamp, strconv.FormatInt(at.Unix(), 10))
	request.Header.Set(standard.HeaderWebhookSignature, strings.Join(signatures, " "))
	return request, nil
}
