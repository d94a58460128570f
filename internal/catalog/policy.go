package catalog

import "cmp"

// DowngradePolicy says when a downgrade applies.
type DowngradePolicy string

// The ways to treat a downgrade.
const (
	DowngradeAtPeriodEnd DowngradePolicy = "period_end"
	DowngradeNow         DowngradePolicy = "now"
	DowngradeRefused     DowngradePolicy = "refuse"
)

// CreditPolicy says how much of the higher allowance an upgrade adds.
type CreditPolicy string

// An upgrade adds the share of the difference that the cycle has left, or all of it.
const (
	ProratedCredits CreditPolicy = "prorated"
	FullCredits     CreditPolicy = "full"
)

// Policy holds the choices that the billing rules leave to the operator.
type Policy struct {
	Downgrade      DowngradePolicy `json:"downgrade"`
	UpgradeCredits CreditPolicy    `json:"upgrade_credits"`
	GraceDays      int             `json:"grace_days"`
}

var defaultPolicy = Policy{Downgrade: DowngradeAtPeriodEnd, UpgradeCredits: ProratedCredits, GraceDays: 14}

// PolicyEdit names the parts of a Policy to replace.
type PolicyEdit struct {
	Downgrade      DowngradePolicy `json:"downgrade,omitempty" enum:"period_end,now,refuse"`
	UpgradeCredits CreditPolicy    `json:"upgrade_credits,omitempty" enum:"prorated,full"`
	GraceDays      *int            `json:"grace_days,omitempty"`
}

func (p Policy) with(edit PolicyEdit) Policy {
	p.Downgrade = cmp.Or(edit.Downgrade, p.Downgrade)
	p.UpgradeCredits = cmp.Or(edit.UpgradeCredits, p.UpgradeCredits)
	if edit.GraceDays != nil {
		p.GraceDays = *edit.GraceDays
	}
	return p
}
