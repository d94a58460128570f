package billing

import (
	"slices"
	"time"

	"github.com/regrade/regrade/internal/calendar"
)

// DueAt is when something next happens to the account by itself, or zero if nothing will.
func (a *Account) DueAt() time.Time {
	if a.Vacating() {
		return a.DeletedAt
	}
	due, _ := a.nextStep()
	for _, call := range a.Calls {
		due = calendar.Earliest(due, call.At)
	}
	return due
}

// StaleAt is when the account stops being right to answer checks from as it is, or zero
// if it never does. One that waits for a charge is as right as it can be without the provider.
func (a *Account) StaleAt() time.Time {
	if a.Vacating() {
		return a.DeletedAt
	}
	if slices.ContainsFunc(a.Calls, Call.stopsTime) {
		return time.Time{}
	}
	withoutCredits := *a
	withoutCredits.Credits = Credits{}
	due, _ := withoutCredits.nextStep()
	return due
}

// held reports whether a slow payment for a change holds the period open: the renewal must be at the price that it decides.
func (a *Account) held() bool {
	return a.Waiting != nil && a.Waiting.Payment.processing() && a.Subscription.binds(&a.Waiting.Change)
}

// nextStep is the first thing that time does to the account. Of two at the
// same moment, the one listed first goes first.
func (a *Account) nextStep() (due time.Time, step func(*Book)) {
	consider := func(at time.Time, do func(*Book)) {
		if !at.IsZero() && (due.IsZero() || at.Before(due)) {
			due, step = at, do
		}
	}
	s, w := a.Subscription, a.Waiting
	consider(a.deleteAt(), (*Book).erase)
	consider(s.trialEndingAt(), (*Book).announceTrialEnding)
	if w != nil && !w.Payment.processing() {
		consider(w.Payment.ExpiresAt, (*Book).expireWaiting)
	}
	held := a.held()
	switch {
	case s == nil || held:
	case s.Unpaid == nil:
		consider(s.Period.End, (*Book).endPeriod)
	case !s.Unpaid.Payment.processing():
		consider(s.Unpaid.Payment.ExpiresAt, (*Book).lapse)
		consider(s.Unpaid.RetryAt, (*Book).retryRenewal)
	}
	if len(a.Credits.Holds) > 0 {
		consider(a.Credits.Holds[0].ExpiresAt, (*Book).expireHold)
	}
	if end := a.Credits.Cycle.End; !held || s.Period.End.IsZero() || end.Before(s.Period.End) {
		consider(end, (*Book).endCycle)
	}
	if len(a.Credits.Lots) > 0 {
		consider(a.Credits.Lots[0].ExpiresAt, (*Book).expireLot)
	}
	consider(a.Overrides.nextExpiry(), (*Book).expireOverrides)
	return due, step
}

// catchUp takes every step that is due, each at its own time, so one jump of
// the clock equals many small ones. It ends because every step moves its own
// due time forward or removes it.
func (b *Book) catchUp() {
	actor := b.key
	defer func() { b.key = actor }()
	for b.key = ""; ; {
		if i := slices.IndexFunc(b.Calls, Call.stopsTime); i >= 0 {
			b.now = b.Calls[i].At
			return
		}
		due, step := b.nextStep()
		if step == nil || due.After(b.until) {
			b.now = b.until
			return
		}
		b.now, b.aged = due, true
		step(b)
	}
}

func (b *Book) expireWaiting() { b.dropWaiting(Expired) }
