package billing_test

import (
	"testing"

	. "github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/catalog"
)

func TestAccessAnswersAsTheWholeAccountDoes(t *testing.T) {
	forSeeds(t, 60, func(d *dice, shop *shop) {
		acme := shop.account("acme")
		for range 40 {
			if d.adminStep(acme); d.oneIn(10) {
				until := acme.now.Add(calendar.Day + d.wait())
				acme.does(func(b *Book) error { return b.OverrideSeats(&SeatOverride{Limit: d.IntN(12), ExpiresAt: until}) })
				acme.does(func(b *Book) error {
					return b.OverrideFeature("projects", &FeatureOverride{Value: catalog.Limit(7), ExpiresAt: until})
				})
			}
			answers := func(a *Account) (all []any) {
				for _, need := range []Need{{Feature: "sso"}, {Feature: "projects", Quantity: 20}, {Feature: "projects", Quantity: 60}, {Feature: "regions", Item: "us"}} {
					answer := a.Access().Check(shop.catalog, need)
					all = append(all, answer.Allowed, answer.Reason, answer.Value.Value(), a.Suggest(Env{Catalog: shop.catalog}, need, acme.now))
				}
				return all
			}
			whole := acme.sweeps().state()
			expect(acme, "the answers", answers(whole.Access().Account("acme")), answers(whole))
			if whole.Credits.Available() > 0 {
				expect(acme, "access is the same after a spend", acme.spends(1).state().Access().Equal(whole.Access()), true)
			}
		}
	})
}
