package paypal

import (
	"testing"

	"github.com/regrade/regrade/internal/money"
)

func TestAmountsAreReadExactlyOrNotAtAll(t *testing.T) {
	for written, want := range map[amount]money.Amount{ // zero for an error
		{"USD", "49.90"}: 4990, {"USD", "49.9"}: 4990, {"USD", "1234"}: 123400, {"JPY", "725"}: 725, {"HUF", "4990"}: 499000, {"HUF", "4990.00"}: 499000,
		{"USD", "1.234"}: 0, {"USD", "49,90"}: 0, {"USD", "-1.00"}: 0, {"USD", "1e3"}: 0, {"USD", ""}: 0, {"JPY", "7.25"}: 0, {"", "1"}: 0, {"USD", "99999999999999999999"}: 0,
	} {
		if got, err := written.minor(); got != want || (err == nil) != (want != 0) {
			t.Errorf("%v is read as %d, %v; want %d", written, got, err, want)
		}
	}
}
