package client

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"time"
)

// Gate says what a handler requires of a request's account.
type Gate struct {
	// Feature is required.
	Feature string
	// Account is required. It names the account that your own authentication found, or "" if there is none.
	Account func(*http.Request) string
	// Quantity, for a limit, is how many the account would have in all after the request.
	Quantity func(*http.Request) (int64, error)
	// Item, for a list, is the name that must be on it. A request for which it is "" gets a 400.
	Item func(*http.Request) string
	// Timeout bounds the check with its retries. 0 is 3 seconds.
	Timeout time.Duration
	// OnRefusal answers in place of the 402 or 403, for example with a paywall.
	OnRefusal func(http.ResponseWriter, *http.Request, Entitlement)
	// OnError answers in place of the 503, which is otherwise logged to [slog.Default].
	OnError func(http.ResponseWriter, *http.Request, error)
}

// Require is middleware that lets a request through only when the server has
// said yes. Otherwise it answers with RFC 9457 problem details:
//
//   - 402 with the reason as its code and the upgrade, when a plan would allow it
//   - 403 when none would, or the account is unknown
//   - 401 when the request has no account
//   - 400 when its account, quantity or item is not valid
//   - 503 when the check failed, whatever the cause
//
// It panics if the gate has no Feature or no Account.
func (c *Client) Require(g Gate) func(http.Handler) http.Handler {
	if g.Feature == "" || g.Account == nil {
		panic("regrade: a Gate needs a Feature and an Account")
	}
	if g.OnRefusal == nil {
		g.OnRefusal = g.refuse
	}
	if g.OnError == nil {
		g.OnError = g.fail
	}
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			account := g.Account(r)
			if account == "" {
				g.answer(w, http.StatusUnauthorized, "no_account", nil)
				return
			}
			entitlement, err := g.check(c, r, account)
			problem, answered := errors.AsType[*Problem](err)
			switch {
			case err == nil && entitlement.Allowed:
				next.ServeHTTP(w, r)
			case err == nil:
				g.OnRefusal(w, r, entitlement)
			case answered && problem.Code == "account_not_found":
				g.answer(w, http.StatusForbidden, problem.Code, nil)
			case errors.Is(err, ErrInvalid):
				g.answer(w, http.StatusBadRequest, "invalid_input", nil)
			default:
				g.OnError(w, r, err)
			}
		})
	}
}

func (g Gate) check(c *Client, r *http.Request, account string) (_ Entitlement, err error) {
	need := CheckRequest{Feature: g.Feature}
	if g.Item != nil {
		if need.Item = g.Item(r); need.Item == "" { // which would pass any list that has an item
			return Entitlement{}, invalid("item", "must not be empty")
		}
	}
	if g.Quantity != nil {
		if need.Quantity, err = g.Quantity(r); err != nil {
			return Entitlement{}, err
		}
	}
	ctx, cancel := context.WithTimeout(r.Context(), cmp.Or(g.Timeout, 3*time.Second))
	defer cancel()
	return c.Check(ctx, account, need)
}

func (g Gate) refuse(w http.ResponseWriter, _ *http.Request, e Entitlement) {
	status := http.StatusForbidden
	if e.Upgrade != nil {
		status = http.StatusPaymentRequired
	}
	g.answer(w, status, string(e.Reason), e.Upgrade)
}

func (g Gate) fail(w http.ResponseWriter, r *http.Request, err error) {
	if r.Context().Err() == nil {
		slog.ErrorContext(r.Context(), "an entitlement could not be checked", "feature", g.Feature, "error", err)
	}
	g.answer(w, http.StatusServiceUnavailable, "check_failed", nil)
}

// answer goes to the product's own users, so it repeats nothing of an error.
func (g Gate) answer(w http.ResponseWriter, status int, code string, upgrade *Upgrade) {
	w.Header().Set("Content-Type", "application/problem+json")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(struct { // a caller that has gone needs no answer
		Title   string   `json:"title"`
		Status  int      `json:"status"`
		Code    string   `json:"code"`
		Feature string   `json:"feature"`
		Upgrade *Upgrade `json:"upgrade,omitempty"`
	}{http.StatusText(status), status, code, g.Feature, upgrade})
}
