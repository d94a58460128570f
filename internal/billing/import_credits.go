package billing

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/fault"
)

const importReason = "Imported"

// ImportedBalance is the Source of a balance entry that came with an import.
const ImportedBalance = "import"

// importCredits starts the refill cycle where the subscription stands. With no
// credits in the row it brings one allowance. With them, as many as an allowance
// holds expire at the refill and the rest last, unless the row says how they divide.
func (b *Book) importCredits(p Portable) error {
	c, s := &b.Credits, b.Subscription
	allowance, months := b.allowance()
	b.expireAllowance(0)
	if s != nil {
		c.Anchor, c.Peak, c.Owed = cmp.Or(p.RefillAnchor, s.Anchor), allowance, false
		if c.Anchor.After(b.now) {
			return fault.BadField("refill_anchor", "%s has not come yet", stamp(c.Anchor))
		}
		if c.Cycle = calendar.PeriodAt(c.Anchor, months, b.now); s.trialing() {
			c.Cycle = s.Period
		}
	}
	granted, err := p.grantedCredits()
	if err != nil {
		return err
	}
	lasting := replaced(0, p.Lasting)
	if p.Credits != nil {
		rest := *p.Credits - granted
		if p.Lasting != nil && s != nil {
			allowance = rest // with what rolled over
		}
		allowance = min(allowance, rest)
		lasting += rest - allowance
		if pack := b.env.Catalog.PlanCredits(b.Plan()); pack != nil && pack.RenewalMonths == 0 && !slices.Contains(c.Once, pack.ID) {
			c.Once = append(c.Once, pack.ID) // what is left of it is among the row's
		}
	}
	had := c.Lasting
	c.Drawn = max(0, c.Peak-allowance)
	if b.addAllowance(allowance); lasting > had {
		if err := b.grantImported(lasting-had, time.Time{}); err != nil {
			return err
		}
	}
	for _, lot := range b.missingLots(p) {
		if err := b.grantImported(lot.Amount, lot.ExpiresAt); err != nil {
			return err
		}
	}
	b.importBalances(p)
	return nil
}

// grantedCredits is how many of the row's credits are said to last or to have an expiry of their own.
func (p *Portable) grantedCredits() (int64, error) {
	granted := replaced(0, p.Lasting)
	for _, lot := range p.Lots {
		granted += lot.Amount
	}
	if p.Credits != nil && *p.Credits < granted {
		return 0, fault.BadField("credits", "must be at least lasting_credits and expiring_credits together, since it counts them too")
	}
	return granted, nil
}

// topUpCredits is for an account that was here before its row. It gets what it lacks
// of the row's unexpired credits: first those with an expiry, and the rest to last.
func (b *Book) topUpCredits(p Portable) error {
	granted, err := p.grantedCredits()
	if err != nil {
		return err
	}
	b.importBalances(p)
	lacking := replaced(granted, p.Credits) - b.Credits.owned()
	for _, lot := range p.Lots {
		if !lot.ExpiresAt.After(b.now) {
			lacking -= lot.Amount
		}
	}
	for _, lot := range append(b.missingLots(p), Lot{Amount: lacking}) {
		if amount := min(lot.Amount, lacking); amount > 0 {
			if err := b.grantImported(amount, lot.ExpiresAt); err != nil {
				return err
			}
			lacking -= amount
		}
	}
	return nil
}

// missingLots is what the account lacks of the row's credits for each expiry that is still to come, soonest first.
func (b *Book) missingLots(p Portable) []Lot {
	var missing Credits
	for _, lot := range p.Lots {
		missing.add(lot.Amount, lot.ExpiresAt)
	}
	for _, held := range b.Credits.Lots {
		missing.add(-held.Amount, held.ExpiresAt)
	}
	return slices.DeleteFunc(missing.Lots, func(lot Lot) bool { return lot.Amount <= 0 || !lot.ExpiresAt.After(b.now) })
}

func (b *Book) grantImported(amount int64, expiresAt time.Time) error {
	if _, err := b.Grant(amount, expiresAt, importReason); err != nil {
		return fault.BadField("credits", "%v", err)
	}
	return nil
}

// importBalances leaves alone a currency in which the account has ever had a balance.
func (b *Book) importBalances(p Portable) {
	for _, currency := range slices.Sorted(maps.Keys(p.Balances)) {
		if _, had := b.Balances[currency]; !had {
			b.moveBalance(currency, p.Balances[currency], ImportedBalance)
		}
	}
}
