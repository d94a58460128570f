package verify

import (
	"context"
	"maps"
	"slices"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/money"
)

// checkSeats does not hold the members against the limit, since a cancellation may rightly leave an account over it.
func (b *books) checkSeats() {
	if b.Members != b.Account.Members {
		b.wrong(Seats, "it counts %d seats in use, and has %d members", b.Account.Members, b.Members)
	}
	if s := b.Account.Subscription; s != nil && (s.Seats < s.Terms.IncludedSeats || s.Seats > s.Terms.IncludedSeats && s.Terms.SeatAmount == nil) {
		b.wrong(Seats, "it has %d seats, which a price that includes %d does not sell", s.Seats, s.Terms.IncludedSeats)
	}
}

func (a *audit) checkSubscribers(ctx context.Context) error {
	kept, err := a.db.AllSubscribers(ctx)
	if err != nil {
		return err
	}
	for _, price := range keysOf(kept, a.subscribers) {
		if price != "" && kept[price] != a.subscribers[price] {
			a.shared(Subscribers, "the count for %q is %d, and should be %d", price, kept[price], a.subscribers[price])
		}
	}
	return nil
}

// checkCoupons also counts the uses that the account holds or has reserved.
func (b *books) checkCoupons() {
	applied := map[string]int{}
	for _, c := range b.Changes {
		if coupon := c.Target.Coupon; coupon != nil && c.Status == billing.Applied {
			applied[catalog.CouponKey(coupon.Code)]++
		}
	}
	for _, code := range slices.Sorted(maps.Keys(applied)) {
		if applied[code] > 1 {
			b.wrong(Coupons, "it has used %q %d times", code, applied[code])
		} else if !slices.Contains(b.Account.UsedCoupons, code) {
			b.wrong(Coupons, "a change of its used %q, which is not among the codes that it has used", code)
		}
	}
	for _, code := range b.Account.Coupons() {
		b.audit.couponUses[code]++
	}
}

// checkCouponUses does not hold them against max_uses, which may have been lowered since.
func (a *audit) checkCouponUses(ctx context.Context) error {
	counted, err := a.db.AllCouponUses(ctx)
	if err != nil {
		return err
	}
	for _, code := range keysOf(counted, a.couponUses) {
		if counted[code] != a.couponUses[code] {
			a.shared(Coupons, "%q counts %d uses, and the accounts hold %d", code, counted[code], a.couponUses[code])
		}
	}
	return nil
}

// settled is the invoices that name one settlement.
type settled struct {
	invoices int
	amounts  map[money.Currency]money.Amount
}

func (b *books) countSettled() {
	for invoice, settlement := range b.Settlements {
		sum := b.audit.settled[settlement]
		if sum == nil {
			sum = &settled{amounts: map[money.Currency]money.Amount{}}
			b.audit.settled[settlement] = sum
		}
		sum.invoices++
		sum.amounts[b.invoices[invoice].Currency] += b.invoices[invoice].Total
	}
}

func (a *audit) checkSettlements(ctx context.Context) error {
	all, err := a.db.AllSettlements(ctx)
	if err != nil {
		return err
	}
	for _, s := range all {
		var sum settled
		if found := a.settled[s.ID]; found != nil {
			sum = *found
		}
		if delete(a.settled, s.ID); sum.invoices != s.Invoices {
			a.shared(Settlements, "%s covers %d invoices, and %d name it", s.ID, s.Invoices, sum.invoices)
		}
		for _, currency := range keysOf(s.Amounts, sum.amounts) {
			if s.Amounts[currency] != sum.amounts[currency] {
				a.shared(Settlements, "%s is for %d %s, and its invoices add up to %d", s.ID, s.Amounts[currency], currency, sum.amounts[currency])
			}
		}
	}
	for _, id := range slices.Sorted(maps.Keys(a.settled)) {
		a.shared(Settlements, "%d invoices name %s, which is missing", a.settled[id].invoices, id)
	}
	return nil
}
