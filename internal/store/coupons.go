package store

import (
	"context"
	"errors"
	"slices"
)

const countCoupon = `INSERT INTO coupon_uses (code, uses) VALUES ($1, $2)
	ON CONFLICT (code) DO UPDATE SET uses = coupon_uses.uses + excluded.uses`

// CouponUses is how often a code, in the form of catalog.CouponKey, has been used or reserved.
func (r Reader) CouponUses(ctx context.Context, code string) (uses int, err error) {
	if err = r.one(ctx, stmt("SELECT uses FROM coupon_uses WHERE code = $1", code), &uses); errors.Is(err, ErrNotFound) {
		return 0, nil
	}
	return uses, err
}

// LockCouponUses is CouponUses, and keeps the count from moving until the transaction ends.
func (tx *Tx) LockCouponUses(ctx context.Context, code string) (uses int, err error) {
	if err := tx.contend(); err != nil {
		return 0, err
	}
	err = tx.one(ctx, stmt(countCoupon+" RETURNING uses", code, 0), &uses)
	return uses, err
}

func (tx *Tx) countCoupons(before, after []string) {
	if slices.Equal(before, after) || tx.contend() != nil {
		return
	}
	for _, code := range before {
		if !slices.Contains(after, code) {
			tx.save(countCoupon, code, -1)
		}
	}
	for _, code := range after {
		if !slices.Contains(before, code) {
			tx.save(countCoupon, code, 1)
		}
	}
}
