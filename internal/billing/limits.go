package billing

import (
	"slices"

	"github.com/regrade/regrade/internal/money"
)

// Collector is what the rules need to know of a payment provider.
type Collector interface {
	// Name is stored with every attempt and method, so it must never change.
	Name() string
	// Limits says which amounts it takes in a currency. ok is false if it takes none.
	Limits(currency money.Currency) (limits Limits, ok bool)
}

// Limits are in Regrade's minor units.
type Limits struct {
	Minimum money.Amount
	Maximum money.Amount // zero if there is none
	Step    money.Amount // a power of ten that divides every amount, such as 100 where only whole units are taken
}

// Takes reports whether a provider can collect what is due on a bill.
func Takes(c Collector, bill Bill) bool {
	limits, ok := c.Limits(bill.Currency)
	return ok && limits.collectable(bill.AmountDue) == bill.AmountDue && (limits.Maximum == 0 || bill.AmountDue <= limits.Maximum)
}

// takes reports whether any provider can.
func (env Env) takes(bill Bill) bool {
	return slices.ContainsFunc(env.Providers, func(c Collector) bool { return Takes(c, bill) })
}

// collectable is the most of an amount that is within the limits.
func (l Limits) collectable(amount money.Amount) money.Amount {
	if amount -= amount % max(l.Step, 1); amount < l.Minimum {
		return 0
	}
	return amount
}

// limits are the strictest of the providers that take a currency, so that the payer can choose any of them.
// They have no maximum, since what is too large is not carried.
func (env Env) limits(currency money.Currency) (strictest Limits, taken bool) {
	for _, provider := range env.Providers {
		if limits, ok := provider.Limits(currency); ok {
			strictest, taken = Limits{Minimum: max(strictest.Minimum, limits.Minimum), Step: max(strictest.Step, limits.Step)}, true
		}
	}
	return strictest, taken
}

// uncollectable is the part of what is due that is too small, or too fine, for the providers.
func (env Env) uncollectable(bill Bill) money.Amount {
	limits, _ := env.limits(bill.Currency)
	return bill.AmountDue - limits.collectable(bill.AmountDue)
}
