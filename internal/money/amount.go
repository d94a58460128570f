// Package money owns amounts, currencies and the one rounding rule. It knows
// nothing of what is bought or when.
package money

import (
	"cmp"
	"errors"
	"math/bits"
)

// Amount is a number of minor units: cents for USD, yen for JPY. The price,
// quote or invoice that holds it names the currency, once for all its amounts.
type Amount int64

// Max is the largest amount that Regrade accepts or bills. Every JSON reader
// holds it exactly, and a thousand of them add up without wrapping an int64.
const Max Amount = 1<<53 - 1

// ErrOverflow reports a result beyond Max, in either direction.
var ErrOverflow = errors.New("the amount is too large")

// Sum adds amounts that are each within Max.
func Sum(amounts ...Amount) (Amount, error) {
	var sum Amount
	for _, a := range amounts {
		if sum += a; magnitude(sum) > uint64(Max) {
			return 0, ErrOverflow
		}
	}
	return sum, nil
}

// Times is a × n.
func (a Amount) Times(n int64) (Amount, error) {
	hi, lo := bits.Mul64(magnitude(a), magnitude(n))
	if hi != 0 || lo > uint64(Max) {
		return 0, ErrOverflow
	}
	return a * Amount(n), nil
}

// Share is a × part ÷ whole, rounded half away from zero. It needs
// 0 ≤ part ≤ whole and a positive whole, and then cannot overflow.
func (a Amount) Share(part, whole int64) Amount {
	if part < 0 || part > whole || whole == 0 {
		panic("money: a share must lie between nothing and the whole")
	}
	hi, lo := bits.Mul64(magnitude(a), uint64(part))
	share, rest := bits.Div64(hi, lo, uint64(whole))
	if rest >= uint64(whole)-rest {
		share++
	}
	if a < 0 {
		return -Amount(share)
	}
	return Amount(share)
}

// CompareRates compares a ÷ perA with b ÷ perB exactly. None may be negative.
func CompareRates(a Amount, perA int, b Amount, perB int) int {
	aHi, aLo := bits.Mul64(magnitude(a), magnitude(perB))
	bHi, bLo := bits.Mul64(magnitude(b), magnitude(perA))
	return cmp.Or(cmp.Compare(aHi, bHi), cmp.Compare(aLo, bLo))
}

func magnitude[T ~int | ~int64](n T) uint64 {
	if n < 0 {
		return -uint64(n)
	}
	return uint64(n)
}
