package paypal

import (
	"fmt"
	"maps"
	"math/big"
	"slices"
	"testing"

	"github.com/regrade/regrade/internal/money"
)

func FuzzAnAmountIsExactBothWays(f *testing.F) {
	for i, value := range []string{"49.90", "49.9", "725", "4990.00", "1.234", "0012", "90071992547409.92"} {
		f.Add(value, uint64(i*4990), uint8(i*2))
	}
	currencies := slices.Sorted(maps.Keys(steps))
	f.Fuzz(func(t *testing.T, value string, n uint64, pick uint8) {
		currency, sent := currencies[int(pick)%len(currencies)], money.Amount(n)&money.Max
		if got, err := amountOf(currency, sent).minor(); got != sent || err != nil {
			t.Errorf("%d is sent as %v, and read back as %d, %v", sent, amountOf(currency, sent), got, err)
		}
		got, err := amount{currency, value}.minor()
		if err != nil {
			return
		}
		if want, ok := new(big.Rat).SetString(fmt.Sprint(value, "e", currency.Digits())); !ok || want.Cmp(big.NewRat(int64(got), 1)) != 0 {
			t.Errorf("%q in %s is read as %d", value, currency, got)
		}
	})
}
