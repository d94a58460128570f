package engine

import (
	"context"
	"strconv"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
)

// maxKeyReuses bounds how many accounts one idempotency key can make, each a day or more after the last.
const maxKeyReuses = 100

// CreateAccount makes an account under a generated id. With an idempotency key
// the id follows from the key, since a reply is kept with its account and a repeat must find it.
func (e *Engine) CreateAccount(ctx context.Context, c Caller, prefix string, profile billing.Profile) (View, error) {
	if err := checkProfile(profile); err != nil {
		return View{}, err
	}
	for reuse := range maxKeyReuses {
		name := newID(prefix)
		if c.IdempotencyKey != "" {
			name = prefix + "_" + lowercase.EncodeToString(e.mac("generated account", c.Partner, c.IdempotencyKey, strconv.Itoa(reuse)))
		}
		view, err := manage(ctx, e, c, name, operation[View]{name: "create account", request: profile, creates: true,
			run: func(_ context.Context, w *writing) (View, error) {
				if !w.isNew {
					return View{}, fault.Missing("account", name) // the key made this one too long ago to be remembered
				}
				err := w.create(c, name, profile)
				return w.view(), err
			}})
		if !fault.Is(err, fault.NotFound) {
			return view, err
		}
	}
	return View{}, fault.BadField("Idempotency-Key", "has already made %d accounts; use a new one for each", maxKeyReuses)
}
