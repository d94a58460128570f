package billing

// NextPeriod is the subscription as its next renewal will leave it, or nil if it has no next period.
func (a *Account) NextPeriod() *Subscription {
	if a.Subscription == nil {
		return nil
	}
	return a.Subscription.renewed(a.Members)
}

// Untouched reports whether the account has never been on anything but the default price.
func (a *Account) Untouched() bool {
	return a.InvoiceCount == 0 && !a.TrialUsed && (a.Subscription == nil || a.Subscription.Change == "")
}

// Managed reports whether someone other than the customer pays for the subscription, and so decides on it.
func (a *Account) Managed() bool {
	return (&Refusal{a.standing(ByCustomer)}).Find(ManagedExternally) != nil
}

// Later reports whether the change waits for the period's end.
func (q Quote) Later() bool { return q.PeriodEnd != nil && q.EffectiveAt.Equal(*q.PeriodEnd) }
