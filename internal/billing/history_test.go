package billing_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	. "github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/fault"
)

// dice draws a random history. The seed is the subtest's name, so a failure repeats.
type dice struct {
	*rand.Rand
	prices []string // few, so that a history comes back to them
}

func pick[T any](d *dice, choices ...T) T { return choices[d.IntN(len(choices))] }

func (d *dice) oneIn(n int) bool { return d.IntN(n) == 0 }

// forSeeds runs a property under every pair of policies, with and without a default price.
func forSeeds(t *testing.T, seeds int, property func(*dice, *shop)) {
	t.Parallel()
	var shops []*shop
	for _, downgrade := range []string{"period_end", "now", "refuse"} {
		for _, credits := range []string{"prorated", "full"} {
			policy := fmt.Sprintf("policy: {downgrade: %s, upgrade_credits: %s}", downgrade, credits)
			shops = append(shops, newShop(t, oddPlans, policy), newShop(t, oddPlans, policy, noDefault))
		}
	}
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			d, shop := &dice{Rand: rand.New(rand.NewPCG(uint64(seed), 1))}, *shops[seed%len(shops)]
			shop.t, shop.couponUses, shop.bindings = t, map[string]int{}, map[string]Binding{}
			shop.now = at("2024-01-28").Add(time.Duration(d.IntN(5*86400)) * time.Second)
			for range 3 {
				for _, price := range pick(d, shop.catalog.Plans...).Prices {
					d.prices = append(d.prices, price.ID)
				}
			}
			d.prices = append(d.prices, "free", "pro")
			property(d, &shop)
		})
	}
}

// ask is a request that a customer could make, sensible or not.
func (d *dice) ask() (price string, options []option) {
	if price = pick(d, d.prices...); d.oneIn(5) {
		return "", []option{pick(d, seats(1+d.IntN(12)), seats(1+d.IntN(12)), extend), coupon(pick(d, "", "", "SINGLE"))}
	}
	for _, o := range []option{seats(1 + d.IntN(8)), coupon(pick(d, "QUARTER", "GRATIS", "ALWAYS", "THREE", "SINGLE")), trial, byLink} {
		if d.oneIn(6) {
			options = append(options, o)
		}
	}
	return price, options
}

func (d *dice) wait() time.Duration {
	return time.Duration(d.Int64N(pick[int64](d, 60, 86400, 10*86400, 45*86400))) * time.Second
}

// step is one thing that a customer, their bank or time does.
func (d *dice) step(s *story) {
	var err error
	switch n := d.IntN(20); {
	case n < 8:
		price, options := d.ask()
		err = s.tries(price, options...)
	case n < 12:
		s.now = s.now.Add(d.wait())
		s.sweeps()
	case n < 15:
		if payment := d.payment(s); payment != "" {
			s.notice(payment, pick(d, Paid, Paid, Declined, Pending))
		}
	case n < 16:
		s.card(pick(d, Paid, Paid, Declined)).refunds = pick(d, RefundIsSucceeded, RefundIsFailed)
	case n < 17:
		err = s.write(pick(d, cancel(ByCustomer, ""), unschedule))
	case n < 18:
		err = s.write(spend(1 + d.Int64N(600)))
	case s.state().Members > 0 && d.oneIn(4):
		err = s.write(leave)
	default:
		err = s.write(s.join(ActiveMember))
	}
	s.shrugs(err)
}

// payment is one that is open, or else the latest change's, however that ended.
func (d *dice) payment(s *story) string {
	account := s.state()
	if sub := account.Subscription; sub != nil && sub.Unpaid != nil && d.oneIn(2) {
		return sub.Unpaid.Payment.ID
	}
	if account.Waiting != nil {
		return account.Waiting.Payment.ID
	}
	return s.change().Payment
}

// adminStep is step, with what only an admin may do mixed in.
func (d *dice) adminStep(s *story) {
	switch price, options := d.ask(); d.IntN(16) {
	case 0:
		s.shrugs(s.tries(price, append(options, when(pick(d, Now, PeriodEnd)))...))
	case 1:
		s.shrugs(s.write(cancel(ByAdmin, Now)))
	case 2:
		s.does(grant(1+d.Int64N(50), pick(d, never, s.now.Add(calendar.Day+d.wait()))))
	default:
		d.step(s)
	}
}

// shrugs accepts a refusal or bad input, and no other error.
func (s *story) shrugs(err error) {
	s.t.Helper()
	if _, refused := errors.AsType[*Refusal](err); err != nil && !refused && !fault.Is(err, fault.Invalid) {
		s.t.Fatal(err)
	}
}
