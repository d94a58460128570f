package e2e

import (
	"path/filepath"
	"testing"
)

// The stand-in's page pays at once, but only for a browser that says it comes from the callback's site.
func TestZarinpalSeesWhereThePayerCameFrom(t *testing.T) {
	t.Parallel()
	b := openBrowser(t)
	openTill(t, filepath.Join(t.TempDir(), "regrade.db"), []string{"zarinpal"}, "--sandbox").sell(t, func(s *till) {
		b.visit(s.url + s.order("basic")).press("Pay with Zarinpal")
		s.isOn("basic")
	})
}
