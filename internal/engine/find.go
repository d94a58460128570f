package engine

import (
	"context"
	"errors"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/store"
)

// FindAccounts is the operator's search. The filter's Text is the starts of words in a
// name, an email or an id, or else the number or id of one of an account's records.
// Accounts are listed as they were last saved.
func (e *Engine) FindAccounts(ctx context.Context, c Caller, filter store.AccountFilter, want store.Range) (store.Page[*billing.Account], error) {
	if err := c.Require(Auditors); err != nil {
		return store.Page[*billing.Account]{}, err
	}
	// A whole email or a record's id names its accounts exactly, so it is tried before the index of words.
	exact, text := filter, strings.TrimSpace(filter.Text)
	if exact.Text = ""; isEmail(text) {
		exact.Email = text
	} else if tag := tagIn(text); tag != "" {
		var err error
		if exact.ID, err = e.store.AccountID(ctx, tag); err != nil && !errors.Is(err, store.ErrNotFound) {
			return store.Page[*billing.Account]{}, err
		}
		exact.WithDeleted = true
	}
	if exact.Email != "" || exact.ID != "" {
		if found, err := e.store.Accounts(ctx, exact, want); err != nil || len(found.Items) > 0 {
			return found, err
		}
	}
	return e.store.Accounts(ctx, filter, want)
}

// tagIn is the account's tag in an invoice's number or a record's id, or "".
func tagIn(text string) string {
	if tag, _, numbered := strings.Cut(text, "-"); numbered && len(tag) == billing.TagLength {
		return strings.ToUpper(tag)
	}
	tag, _ := billing.SplitID(text)
	return tag
}
