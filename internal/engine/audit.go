package engine

import (
	"context"
	"errors"

	"github.com/regrade/regrade/internal/store"
)

// Audited is an event with the key that caused it.
type Audited struct {
	store.Event
	By *Author `json:"by" doc:"Null when time or a payer caused it"`
}

// Author is the key behind an event.
type Author struct {
	Key     string `json:"key"`
	Role    Role   `json:"role"`
	Name    string `json:"name,omitempty"`
	Partner string `json:"partner,omitempty"`
}

// AccountTrail lists who changed what on an account, newest first.
func (e *Engine) AccountTrail(ctx context.Context, c Caller, account string, want store.Range) (store.Page[Audited], error) {
	if err := c.Require(Auditors); err != nil {
		return store.Page[Audited]{}, err
	}
	return list(ctx, e, c, account, want, func(ctx context.Context, id string, want store.Range) (store.Page[Audited], error) {
		return e.trail(ctx, id, "", want)
	})
}

// SharedTrail lists who changed what all accounts share, newest first: the events whose type starts with a prefix.
func (e *Engine) SharedTrail(ctx context.Context, c Caller, typePrefix string, want store.Range) (store.Page[Audited], error) {
	if err := c.Require(Auditors); err != nil {
		return store.Page[Audited]{}, err
	}
	return e.trail(ctx, "", typePrefix, want)
}

func (e *Engine) trail(ctx context.Context, account, typePrefix string, want store.Range) (store.Page[Audited], error) {
	events, err := e.store.Trail(ctx, account, typePrefix, want)
	trail, keys := store.Page[Audited]{Next: events.Next}, map[string]*Author{"": nil}
	for _, event := range events.Items {
		if _, known := keys[event.Key]; !known {
			key, err := e.store.Key(ctx, event.Key)
			if errors.Is(err, store.ErrNotFound) {
				key.Role = string(Admin) // the environment's, or the command line
			} else if err != nil {
				return trail, err
			}
			keys[event.Key] = &Author{event.Key, Role(key.Role), key.Name, key.Partner}
		}
		trail.Items = append(trail.Items, Audited{event, keys[event.Key]})
	}
	return trail, err
}
