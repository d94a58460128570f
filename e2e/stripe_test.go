package e2e

import (
	"strings"
	"testing"
)

func TestStripeSettingsThatAreRefused(t *testing.T) {
	t.Parallel()
	const key = "REGRADE_STRIPE_SECRET_KEY="
	address := startStandIn(t, "stripe").URL
	for _, c := range []struct {
		settings []string
		cause    string
	}{
		{[]string{key + "pk_test_hush"}, "not a publishable key"},
		{[]string{key + "sk_test_hush hush"}, "has a space"},
		{[]string{key + "rk_live_hush"}, "is a sandbox"},
		{[]string{key + "hush"}, "is a sandbox"},
		{[]string{"REGRADE_STRIPE_WEBHOOK_SECRET=whsec_hush"}, "needs --stripe-secret-key"},
		{[]string{key + "sk_test_hush", "REGRADE_STRIPE_WEBHOOK_SECRET=whsec_hush,we_hush"}, "starts with whsec_"},
		{[]string{key + "sk_test_hush", "REGRADE_STRIPE_RATE=-1"}, "from 1 to 1000"},
		{[]string{key + "sk_test_hush", "REGRADE_STRIPE_URL=" + address + "/stripe"}, "no path"},
		{[]string{key + "sk_test_hush", "REGRADE_STRIPE_URL=" + strings.Replace(address, "//", "//me:hush@", 1)}, "no user"},
	} {
		refused := execute(t, append([]string{"serve", "--sandbox", "--listen", "127.0.0.1:0", "REGRADE_STRIPE_URL=" + address}, c.settings...)...)
		if refused.complains(1, c.cause); strings.Contains(refused.stderr+refused.body, "hush") {
			t.Errorf("%v is quoted: %s", c.settings, refused.stderr)
		}
	}
}
