package billing

import (
	"math/bits"
	"slices"
	"time"

	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/catalog"
)

// Cut remembers a refill cycle that was cut short. Until it would have ended,
// a change brings only the credits beyond what that cycle gave.
type Cut struct {
	Until     time.Time `json:"until"`
	Peak      int64     `json:"peak"`
	TakenBack int64     `json:"taken_back,omitempty"` // the round whose unspent allowance does not count
}

// LeftPrice is a paid price that an upgrade left in mid-cycle. Plans that tie are
// upgrades of each other, so coming back for a new period counts as cutting the cycle short.
type LeftPrice struct {
	Price string    `json:"price"`
	Until time.Time `json:"until"`
}

// refilling is the plan's credit package if it has one that refills, else nil.
func (a *Account) refilling(c *catalog.Catalog) *catalog.CreditPackage {
	if pack := c.PlanCredits(a.Plan()); pack != nil && pack.RenewalMonths > 0 {
		return pack
	}
	return nil
}

// NextRefill is when the plan's allowance next refills, or zero if it never will.
func (a *Account) NextRefill(c *catalog.Catalog) time.Time {
	if a.refilling(c) == nil {
		return time.Time{}
	}
	return a.Credits.Cycle.End
}

// allowance is what the plan gives per cycle, and the cycle's length. A plan
// that gives nothing still has monthly cycles, so a package added to it later starts within a month.
func (b *Book) allowance() (credits int64, months int) {
	if pack := b.refilling(b.env.Catalog); pack != nil {
		return pack.Allowance(), pack.RenewalMonths
	}
	return 0, 1
}

// moveAllowance follows a change that has just applied. Landing on a free price
// cuts the cycle whatever the change's type, since the next purchase will be new.
func (b *Book) moveAllowance(old *Subscription, change *Change) {
	c := &b.Credits
	c.Left = slices.DeleteFunc(c.Left, func(left LeftPrice) bool { return !left.Until.After(b.now) })
	returns := slices.ContainsFunc(c.Left, func(left LeftPrice) bool { return left.Price == b.Price() })
	switch {
	case !old.paid():
	case b.Subscription.Free(), change.Quote.Type == Downgrade && old.Terms.Price != b.Price(), returns && change.Effect == restarts:
		b.cutCycle()
	case old.Terms.Price != b.Price():
		c.Left = slices.DeleteFunc(c.Left, func(left LeftPrice) bool { return left.Price == old.Terms.Price })
		c.Left = append(c.Left, LeftPrice{old.Terms.Price, c.Cycle.End})
	}
	if change.Effect != continues {
		b.startAllowance()
	} else if old.Terms.Plan != b.Plan() {
		b.topUp()
	}
}

// peak is the highest allowance already held in this cycle, or in one that was cut short.
func (b *Book) peak() int64 {
	if c := &b.Credits; c.Cut.Until.After(b.now) {
		return max(c.Peak, c.Cut.Peak)
	}
	return b.Credits.Peak
}

func (b *Book) cutCycle() {
	c := &b.Credits
	if c.Cut.Peak = b.peak(); c.Cycle.End.After(c.Cut.Until) {
		c.Cut.Until = c.Cycle.End
	}
}

// takeBackAllowance goes with giving the unused value back: the unused credits
// go too, and only those that were spent count against the next purchase.
func (b *Book) takeBackAllowance() {
	c := &b.Credits
	b.cutCycle()
	c.Cut.Peak, c.Peak = min(c.Cut.Peak, c.Drawn), 0
	c.Cut.TakenBack, c.Drawn = c.Round, c.Cut.Peak
	b.expireAllowance(0)
}

// startAllowance begins a cycle with a new period, or ends the last one with the subscription.
func (b *Book) startAllowance() {
	c, s := &b.Credits, b.Subscription
	credits, months := b.allowance()
	held := int64(0)
	if s != nil && c.Cut.Until.After(b.now) {
		held = b.peak()
		c.Cut.Peak = held // it counts until the cut cycle's end, not the new one's
	} else {
		b.expireAllowance(0)
	}
	c.Anchor, c.Cycle, c.Peak, c.Owed = time.Time{}, calendar.Period{}, 0, false
	if s == nil {
		b.cycleForCap()
		return
	}
	c.Anchor, c.Cycle, c.Peak = b.now, calendar.PeriodAt(b.now, months, b.now), credits
	if s.trialing() {
		c.Cycle = s.Period
	}
	b.addAllowance(credits - held)
}

// topUp adds the difference to a higher allowance, for the share of the cycle that is left.
func (b *Book) topUp() {
	c := &b.Credits
	credits, months := b.allowance()
	if credits > 0 && !b.Subscription.trialing() && b.now.Before(c.Cycle.End) {
		cycle := calendar.PeriodAt(c.Anchor, months, b.now)
		if cycle.End.Before(c.Cycle.End) {
			b.cutCycle()
		}
		c.Cycle = cycle
	}
	more := max(0, credits-b.peak())
	if b.env.Catalog.Policy.UpgradeCredits == catalog.ProratedCredits {
		more = shareRoundedUp(more, c.Cycle.SecondsLeft(b.now), c.Cycle.Seconds())
	}
	c.Peak = max(c.Peak, credits)
	b.addAllowance(more)
}

// shareRoundedUp is n × part ÷ whole, for 0 ≤ part ≤ whole.
func shareRoundedUp(n, part, whole int64) int64 {
	hi, lo := bits.Mul64(uint64(n), uint64(part))
	share, rest := bits.Div64(hi, lo, uint64(whole))
	return int64(share + min(rest, 1))
}

// endCycleWithPeriod makes the refill due now, for a renewal on another price or after a trial.
func (b *Book) endCycleWithPeriod() {
	c := &b.Credits
	_, months := b.allowance()
	if c.Anchor = b.Subscription.Anchor; !calendar.PeriodAt(c.Anchor, months, b.now).Start.Equal(b.now) {
		c.Anchor = b.now
	}
	c.Cycle.End = b.now
}

func (b *Book) endCycle() {
	c := &b.Credits
	rollover := int64(0)
	if pack := b.refilling(b.env.Catalog); pack != nil {
		rollover = pack.RolloverMax
	}
	before := c.owned()
	b.expireAllowance(rollover)
	_, months := b.allowance()
	c.Cycle, c.Peak, c.Owed = calendar.PeriodAt(c.Anchor, months, b.now), 0, true
	if s := b.Subscription; s == nil || s.Unpaid == nil {
		b.refill()
	}
	b.warnIfLow(before)
}

// refill gives this cycle's allowance, if it is still owed.
func (b *Book) refill() {
	if c := &b.Credits; c.Owed {
		c.Peak, _ = b.allowance()
		c.Owed = false
		b.addAllowance(c.Peak)
	}
}

// addAllowance also grants the plan's package if that is one that never refills, once per account.
func (b *Book) addAllowance(credits int64) {
	c := &b.Credits
	if credits > 0 {
		c.Allowance += credits
		b.record(Entry{Kind: Refill, Amount: credits, ExpiresAt: new(c.Cycle.End)})
	}
	if pack := b.env.Catalog.PlanCredits(b.Plan()); pack != nil && pack.RenewalMonths == 0 && !slices.Contains(c.Once, pack.ID) {
		c.Once = append(c.Once, pack.ID)
		b.addLot(pack.Allowance(), time.Time{}, "Credit package "+pack.ID)
	}
}

func (b *Book) expireAllowance(keep int64) {
	c := &b.Credits
	c.Round, c.Room, c.Spent = c.Round+1, max(0, keep-c.Allowance), 0
	if !c.Cut.Until.After(b.now) {
		c.Drawn, c.Cut.TakenBack = 0, 0
	}
	if gone := c.Allowance - keep; gone > 0 {
		c.Allowance = keep
		b.record(Entry{Kind: Expiry, Amount: -gone})
	}
}
