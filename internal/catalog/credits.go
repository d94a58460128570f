package catalog

import "github.com/regrade/regrade/internal/money"

// CreditPackage is an amount of credits that a plan includes or a partner grants.
type CreditPackage struct {
	ID            string       `json:"id" required:"true"`
	Name          string       `json:"name" required:"true"`
	Credits       int64        `json:"credits" required:"true"`
	BonusCredits  int64        `json:"bonus_credits,omitempty"`
	RenewalMonths int          `json:"renewal_months,omitempty" doc:"How often the allowance refills. Without it, it is granted once and never expires."`
	RolloverMax   int64        `json:"rollover_max,omitempty" doc:"How many unspent credits a refill keeps"`
	LowBalance    int64        `json:"low_balance,omitempty" doc:"Falling to this many credits raises the event credits.low"`
	CreditValue   money.Amount `json:"credit_value,omitempty" doc:"What a partner pays per credit, in minor units"`
	Status        Status       `json:"status,omitempty" default:"active" enum:"active,inactive"`
}

func (p CreditPackage) key() string { return p.ID }

// Allowance is the package's credits with their bonus.
func (p *CreditPackage) Allowance() int64 { return p.Credits + p.BonusCredits }

// CreditPackageByUUID is the package with this UUID, or nil.
func (c *Catalog) CreditPackageByUUID(id string) *CreditPackage {
	return byUUID(c.CreditPackages, KindCreditPackage, id)
}

// PlanCredits is the package from which a plan's allowance comes. It is nil
// for a plan with none, and for an unlimited plan, which overrides its package.
func (c *Catalog) PlanCredits(id string) *CreditPackage {
	if tombstone := c.tombstones[id]; tombstone != nil {
		return tombstone.Credits
	}
	if plan := c.plans[id]; plan != nil && !plan.UnlimitedCredits {
		return c.creditPackages[plan.CreditPackage]
	}
	return nil
}
