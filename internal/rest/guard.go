package rest

import (
	"errors"
	"net/http"
	"time"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/limit"
)

const (
	wrongKeys     = 100  // from one address at once, and then one more each second
	accountWrites = 1024 // half the commit queue, so that an account that is held up leaves room for the others
)

var (
	errWrongKeys   = fault.New(fault.Busy, "too_many_wrong_keys", "The API key is unknown or has been revoked, like too many others from this address. A valid key is still let in.")
	errAccountBusy = fault.New(fault.Busy, "account_busy", "The account has %d writes waiting. Nothing was written; try again shortly.", accountWrites)
)

// Guard holds the limits on callers, which all the APIs share.
type Guard struct {
	wrong    *limit.Limiter
	rate     *limit.Limiter // nil if keys have none
	tooFast  error
	accounts *limit.Places
}

// NewGuard allows each key so many requests a second, or with zero any number.
func NewGuard(keyRate int) Guard {
	g := Guard{wrong: limit.New(wrongKeys, time.Second), accounts: limit.NewPlaces(accountWrites)}
	if keyRate > 0 {
		g.rate = limit.New(keyRate, time.Second/time.Duration(keyRate))
		g.tooFast = fault.New(fault.Busy, "rate_limited", "This key may make %d requests a second. Nothing was done; try again shortly.", keyRate)
	}
	return g
}

// Admit takes what came of authenticating a request, and gives the error to answer with, if any.
//
// An address is looked at only once its key has failed, so no neighbour can lock
// out a valid one. A token that has expired is not counted: its holder needs the 401 to ask for another.
func (g *Guard) Admit(r *http.Request, c engine.Caller, err error) error {
	switch {
	case err == nil && g.rate != nil && !g.rate.Allow(c.Key):
		return g.tooFast
	case errors.Is(err, engine.ErrBadKey) && !g.wrong.Allow(limit.Address(r)):
		return errWrongKeys
	}
	return err
}
