package billing_test

import (
	"fmt"
	"math/big"
	"strings"
	"testing"

	"github.com/regrade/regrade/internal/billing"
)

func FuzzAnIDSplitsIntoWhatItWasMadeOf(f *testing.F) {
	for _, text := range []string{"inv_ABCDEFGHIJ231", "inv_ABCDEFGHIJ23", "_", "inv_ABCDEFGHIJ23-1", "inv_ABCDEFGHIJ23+01", "inv_ABCDEFGHIJ239223372036854775808", "a_b_ééééééé7"} {
		f.Add(text, uint64(len(text)))
	}
	f.Fuzz(func(t *testing.T, text string, n uint64) {
		const made = "ABCDEFGHIJ23"
		if tag, serial := billing.SplitID(fmt.Sprint("pay_", made, n>>1)); tag != made || serial != int64(n>>1) {
			t.Errorf("the serial %d came back as %q and %d", n>>1, tag, serial)
		}
		tag, serial := billing.SplitID(text)
		if tag == "" && serial == 0 {
			return
		}
		_, rest, _ := strings.Cut(text, "_")
		digits, tagged := strings.CutPrefix(rest, tag)
		if written, ok := new(big.Int).SetString(digits, 10); !tagged || len(tag) != billing.TagLength || !ok || written.Cmp(big.NewInt(serial)) != 0 {
			t.Errorf("%q is split into %q and %d", text, tag, serial)
		}
	})
}
