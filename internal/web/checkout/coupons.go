package checkout

import (
	"errors"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/limit"
)

// So many wrong codes may be tried at once, and then one more at intervals.
const (
	guessBurst    = 10
	guessInterval = 5 * time.Minute
)

var errGuessing = fault.New(fault.Busy, "too_many_coupons", "Too many wrong codes have been tried. Wait five minutes, or go on without one.")

// CouponGuard keeps codes from being found by guessing. Every page that takes one shares it.
type CouponGuard struct{ guesses *limit.Limiter }

// NewCouponGuard makes a CouponGuard.
func NewCouponGuard() CouponGuard { return CouponGuard{limit.New(guessBurst, guessInterval)} }

// Try runs use, and counts against each guesser if that refuses the code. Once a
// guesser is over the limit even a right code is not tried, or the answer would tell it apart.
func (g CouponGuard) Try(code string, use func() error, guessers ...string) (err error) {
	if code == "" {
		return use()
	}
	wrong := false
	for _, guesser := range guessers {
		forgive, err := g.guesses.Take(guesser)
		if err != nil {
			return errGuessing
		}
		defer func() {
			if !wrong {
				forgive()
			}
		}()
	}
	err = use()
	if refusal, ok := errors.AsType[*billing.Refusal](err); ok {
		wrong = refusal.Find(billing.CouponInvalid) != nil
	}
	return err
}
