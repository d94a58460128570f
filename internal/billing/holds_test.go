package billing_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	. "github.com/regrade/regrade/internal/billing"
)

func (s *story) holds(amount int64, lifetime time.Duration) (hold Entry) {
	s.t.Helper()
	s.does(func(b *Book) (err error) { hold, err = b.Hold(amount, lifetime, ""); return err })
	return hold
}

func settle(hold Entry, amount int64) func(*Book) error {
	return func(b *Book) error { _, err := b.SettleHold(hold, amount); return err }
}

func (s *story) lastSpend() Entry {
	for _, entry := range slices.Backward(s.history.Entries) {
		if entry.Kind == Spend {
			return entry
		}
	}
	return Entry{}
}

func (s *story) reverse(spend Entry) func(*Book) error {
	reversed := slices.ContainsFunc(s.history.Entries, func(e Entry) bool { return e.Kind == Reversal && e.Source == spend.ID })
	return func(b *Book) error { _, err := b.Reverse(spend, reversed, ""); return err }
}

func capAt(limit int64) func(*Book) error {
	return func(b *Book) error { return b.SetSpendingCap(&limit) }
}

func TestAHoldIsSettledOnceForAtMostItsAmount(t *testing.T) {
	acme := newStory(t).buys("basic")
	hold := acme.holds(60, time.Hour)
	acme.hasCredits(40).refused(acme.write(spend(41)), InsufficientCredits)
	acme.refused(acme.write(settle(hold, 61)), HoldExceeded)
	acme.does(settle(hold, 25)).hasCredits(75)
	acme.refused(acme.write(settle(hold, 25)), HoldClosed).hasCredits(75)
}

func TestAHoldExpiresAtItsSecond(t *testing.T) {
	acme := newStory(t).buys("basic")
	hold := acme.holds(60, time.Hour)
	acme.on("2025-06-01 00:59:59").hasCredits(40).on("2025-06-01 01:00:00").hasCredits(100)
	acme.refused(acme.write(settle(hold, 1)), HoldClosed)
}

func TestAHoldAcrossARefillPaysForItsJobButRevivesNothing(t *testing.T) {
	acme := newStory(t).buys("basic").on("2025-06-30 23:00:00")
	hold := acme.holds(80, HoldLifetime)
	acme.on("2025-07-01 01:00:00").hasCredits(100).does(settle(hold, 30)).hasCredits(100)
}

func TestCreditsHeldAtARefillStillRollOverUpToTheCap(t *testing.T) {
	acme := newStory(t, "credit_packages: [{id: basic, name: Basic, credits: 100, renewal_months: 1, rollover_max: 50}]").buys("basic").on("2025-06-30 23:00:00")
	hold := acme.holds(80, HoldLifetime)
	acme.on("2025-07-01 01:00:00").hasCredits(120).does(settle(hold, 0)).hasCredits(150)
}

func TestSettlingTakesTheHeldCreditsThatExpireSoonest(t *testing.T) {
	acme := newStory(t).buys("basic").does(grant(20, at("2025-06-02"))).does(grant(500, time.Time{}))
	hold := acme.holds(150, time.Hour)
	acme.does(settle(hold, 30)).hasCredits(590).on("2025-06-02").hasCredits(590).on("2025-07-01").hasCredits(600)
}

func TestAReversedSpendGoesBackToWhereItCameFromOnce(t *testing.T) {
	acme := newStory(t).buys("basic").does(grant(50, time.Time{})).spends(120)
	spent := acme.lastSpend()
	acme.does(acme.reverse(spent)).hasCredits(150).refused(acme.write(acme.reverse(spent)), AlreadyReversed)

	spent = acme.spends(120).lastSpend()
	acme.on("2025-07-02").hasCredits(130).does(acme.reverse(spent)).hasCredits(150)
}

func TestACapCountsSpendsAndHoldsUntilTheNextCycle(t *testing.T) {
	acme := newStory(t).buys("pro").spends(30).does(capAt(100))
	hold := acme.holds(50, time.Hour)
	acme.refused(acme.write(spend(21)), SpendingCapReached).spends(20)
	acme.does(settle(hold, 10)).spends(40).refused(acme.write(spend(1)), SpendingCapReached)
	acme.does(acme.reverse(acme.lastSpend())).spends(40)
	acme.on("2025-07-01").spends(100).refused(acme.write(spend(1)), SpendingCapReached)
}

func TestACapHoldsMonthlyWithNoSubscription(t *testing.T) {
	acme := newStory(t, "default_price: null").does(grant(500, time.Time{})).does(capAt(100)).spends(100)
	acme.refused(acme.write(spend(1)), SpendingCapReached).on("2025-07-01").spends(100).hasCredits(300)
}

func TestCrossingTheLowMarkAndRunningOutEachRaiseOneEvent(t *testing.T) {
	acme := newStory(t, "credit_packages: [{id: basic, name: Basic, credits: 100, renewal_months: 1, low_balance: 20}]").buys("basic")
	acme.does(settle(acme.holds(100, time.Hour), 0))
	acme.spends(79).on("2025-06-02").spends(1).on("2025-06-03").spends(5).on("2025-06-04").spends(15)
	acme.on("2025-07-02").spends(100)
	acme.on("2025-08-02").spends(90)
	expect(acme, "low", len(acme.eventTimes(CreditsLow)), 2)
	expect(acme, "depleted", len(acme.eventTimes(CreditsDepleted)), 2)
}

func TestLosingThePlanRaisesRunningOutOnce(t *testing.T) {
	for _, when := range []When{Now, PeriodEnd} {
		acme := newStory(t, "default_price: null").buys("pro").does(cancel(ByAdmin, when)).on("2025-08-01").hasCredits(0)
		expect(acme, "depleted", len(acme.eventTimes(CreditsDepleted)), 1)
	}
}

func TestCreditsHeldAtACancellationCountOnlyIfTheyAreSpent(t *testing.T) {
	acme := newStory(t, "default_price: null").buys("pro")
	hold := acme.holds(1000, time.Hour)
	acme.does(cancel(ByAdmin, Now)).does(settle(hold, 300)).hasCredits(0).buys("pro").hasCredits(700)
}

func TestAHoldFromBeforeACancellationUndoesNoLaterSpend(t *testing.T) {
	t.Run("in a later cycle", func(t *testing.T) {
		acme := newStory(t, noDefault).buys("pro").on("2025-06-30 12:00:00")
		hold := acme.holds(400, HoldLifetime)
		acme.does(cancel(ByAdmin, Now)).on("2025-07-01").buys("pro").spends(300).does(settle(hold, 0))
		acme.does(cancel(ByAdmin, Now)).buys("pro").hasCredits(700)
	})
	t.Run("of more than the allowance", func(t *testing.T) {
		acme := newStory(t, noDefault, "credit_packages: [{id: basic, name: Basic, credits: 100, renewal_months: 1, rollover_max: 100}]")
		hold := acme.buys("basic").on("2025-07-01").holds(200, time.Hour)
		acme.does(cancel(ByAdmin, Now)).buys("pro").hasCredits(900).spends(300).does(settle(hold, 0))
		acme.does(cancel(ByAdmin, Now)).buys("pro").hasCredits(700)
	})
}

// Whatever is held, settled, reversed or left to expire, each entry follows from
// the one before, and the account never has more than it was given and did not spend.
func TestTheLedgerAddsUpThroughHoldsAndReversals(t *testing.T) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 1))
		acme := newStory(t, "policy: {downgrade: now}", "credit_packages: [{id: basic, name: Basic, credits: 100, renewal_months: 1, rollover_max: 40}]").buys("basic")
		pick := func(kind EntryKind) (Entry, bool) {
			found := slices.DeleteFunc(slices.Clone(acme.history.Entries), func(e Entry) bool { return e.Kind != kind })
			if len(found) == 0 {
				return Entry{}, false
			}
			return found[max(0, len(found)-1-random.IntN(3))], true
		}
		for range 120 {
			amount := random.Int64N(60) + 1
			switch random.IntN(9) {
			case 0:
				_ = acme.write(spend(amount))
			case 1, 2:
				_ = acme.write(func(b *Book) error { _, err := b.Hold(amount, HoldLifetime, ""); return err })
			case 3:
				if hold, ok := pick(Holding); ok {
					_ = acme.write(settle(hold, amount/2))
				}
			case 4:
				if spent, ok := pick(Spend); ok {
					_ = acme.write(acme.reverse(spent))
				}
			case 5:
				acme.does(grant(amount, acme.now.Add(time.Duration(amount)*time.Hour)))
			case 6:
				_ = acme.tries([]string{"free", "basic", "pro"}[random.IntN(3)])
			case 7:
				acme.now = acme.state().Credits.Cycle.End.Add(-time.Duration(random.IntN(2)) * time.Hour)
				acme.sweeps()
			default:
				acme.now = acme.now.Add(time.Duration(amount) * time.Hour / 4)
				acme.sweeps()
			}
			acme.now = acme.state().UpdatedAt
			if c := acme.state().Credits; c.Allowance > c.Peak+40 && c.Allowance > c.Cut.Peak+40 {
				t.Fatalf("seed %d: an allowance of %d, from a peak of %d", seed, c.Allowance, c.Peak)
			}
		}
		var sum int64
		for _, entry := range acme.history.Entries {
			if sum += entry.Amount; entry.Available != sum || sum < 0 {
				t.Fatalf("seed %d: the ledger adds up to %d at %+v", seed, sum, entry)
			}
		}
		acme.hasCredits(sum)
	}
}
