package model

import (
	"math/big"
	"time"
)

// cut is a refill cycle that was cut short, and the allowance that counts as had in it.
type cut struct {
	until time.Time
	had   int64
}

// refill starts the cycle that at lies in. What is left expires, except what rolls over.
func (a *Account) refill(at time.Time) {
	c, rollover := &a.credits, a.Plan.Rollover
	if a.Plan.Unlimited {
		rollover = 0
	}
	if min(rollover, c.allowance.left) > 0 {
		a.saw("credits rolled over")
	}
	c.cycle, c.owed = spanAt(a.anchor, 1, at), true
	if c.replace(at, rollover); a.unpaid == nil {
		a.giveOwed()
	}
}

// replace expires the allowance. What was spent of it goes on counting in a cycle that was cut short.
func (c *credits) replace(at time.Time, rollover int64) {
	kept := min(c.allowance.left, rollover)
	c.allowance.expired = true
	c.previous, c.room = c.allowance, rollover-kept
	c.allowance, c.highest = &lot{left: kept, expires: c.cycle.end}, 0
	if at.Before(c.cut.until) {
		c.allowance.spent = c.previous.spent
	} else {
		c.takenBack = nil
	}
}

func (a *Account) giveOwed() {
	if c := &a.credits; c.owed {
		c.owed, c.highest = false, a.Plan.allowance()
		c.allowance.left += c.highest
	}
}

// had is the highest allowance held in this cycle, or in one that was cut short and would still run.
func (c *credits) had(at time.Time) int64 {
	if at.Before(c.cut.until) {
		return max(c.highest, c.cut.had)
	}
	return c.highest
}

// restartCredits follows a change that starts a period, or the end of a subscription.
func (a *Account) restartCredits(at time.Time) {
	c, had := &a.credits, int64(0)
	if at.Before(c.cut.until) {
		had = c.had(at)
		c.cut.had = had
		a.saw("period in a cycle cut short")
	} else {
		c.replace(at, 0)
	}
	if c.cycle = spanAt(at, 1, at); a.status == trialing {
		c.cycle = a.period
	}
	c.allowance.expires, c.highest, c.owed = c.cycle.end, a.Plan.allowance(), false
	c.allowance.left += max(c.highest-had, 0)
}

// topUp follows a change of plan within a period.
func (a *Account) topUp() {
	c, now := &a.credits, a.world.Now
	share := c.cycle.ahead(now)
	if a.world.Catalog.FullCredits {
		share = big.NewRat(1, 1)
	}
	if more := a.Plan.allowance() - c.had(now); more > 0 {
		c.allowance.left += roundUp(times(more, share))
		a.saw("allowance topped up")
	}
	c.highest = max(c.highest, a.Plan.allowance())
}

// leave cuts the cycle short if a change from a paid price goes down, or back to where an upgrade came from.
func (a *Account) leave(c *change) {
	now := a.world.Now
	switch {
	case !a.paidRunning() || c.to.ID == a.ID:
	case c.kind == downgrade, c.effect == newPeriod && now.Before(a.credits.left[c.to.ID]):
		a.credits.cutShort(a.credits.had(now))
	default:
		a.credits.left[a.ID] = a.credits.cycle.end
	}
}

func (c *credits) cutShort(had int64) {
	if c.cut.had = had; c.cycle.end.After(c.cut.until) {
		c.cut.until = c.cycle.end
	}
}

// takeBack removes the unspent allowance, as an admin's cancellation does. Only what was spent counts as had.
func (a *Account) takeBack() {
	c := &a.credits
	c.allowance.spent = min(c.allowance.spent, c.had(a.world.Now))
	c.cutShort(c.allowance.spent)
	c.takenBack = c.allowance
	c.replace(a.world.Now, 0)
}
