package engine

import (
	"testing"

	"github.com/regrade/regrade/internal/billing"
)

const onlyEuros = `
default_price: ""
plans: [{id: euro, name: Euro, prices: [{id: euro, currency: EUR, amount: 900, interval_months: 1}]}]
`

func TestAMethodIsSavedForTheCurrencyThatTheAccountIsOffered(t *testing.T) {
	onBoth(t, func(t *testing.T, n *node) {
		ctx := t.Context()
		n.must(n.ApplyCatalog(ctx, admin, []byte(onlyEuros), Applying{Prune: true}))
		n.must(n.PutAccount(ctx, admin, "new", billing.Profile{}))
		for account, want := range map[string]string{"acme": "USD", "new": "EUR"} {
			link, err := n.MethodLink(ctx, admin, account, MethodLinkRequest{})
			n.must(link, err)
			p, err := n.Payment(ctx, admin, account, link.Payment)
			if n.must(p, err); string(p.Bill.Currency) != want {
				t.Errorf("the link of %s is for %s, want %s", account, p.Bill.Currency, want)
			}
		}
	})
}
