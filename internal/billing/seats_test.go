package billing_test

import (
	"math"
	"testing"

	. "github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
)

func TestMembersAndInvitationsBothTakeASeat(t *testing.T) {
	acme := newStory(t).buys("basic").adds(2)
	acme.does(acme.join(InvitedMember)).refused(acme.write(acme.join(ActiveMember)), SeatLimitReached)
	acme.does(func(b *Book) error { return b.SetMember(Member{ID: "m3", Status: ActiveMember}, InvitedMember) })
	expect(acme.does(leave).adds(1), "the members", acme.state().Members, 3)
}

func TestZeroIncludedSeatsMeansNone(t *testing.T) {
	acme := newStory(t, oddPlans).buys("hobby-tiny")
	acme.refused(acme.write(acme.join(ActiveMember)), SeatLimitReached)
}

func TestTheSeatsOfARequestThatNamesNone(t *testing.T) {
	acme := newStory(t).buys("team", seats(12)).buys("team").hasSeats(12)
	expect(acme, "with none in use", acme.quote("pro").Seats, 5)
	expect(acme, "below those included", acme.quote("pro", seats(2)).Seats, 5)
	expect(acme, "with 7 in use", acme.adds(7).quote("pro").Seats, 7)
	acme.refused(acme.tries("basic"), TooFewSeats).refused(acme.tries("pro", seats(6)), TooFewSeats)
}

func TestTheLowerLimitHoldsWhileAChangeIsComing(t *testing.T) {
	acme := newStory(t).buys("pro").adds(3).buys("basic").hasSeats(3)
	acme.refused(acme.write(acme.join(ActiveMember)), SeatLimitReached).does(unschedule).hasSeats(5)
	newStory(t).buys("pro", seats(20)).buys("team", byLink).hasSeats(10).on("2025-06-02").hasSeats(20)
	newStory(t).buys("basic").buys("team", byLink).hasSeats(3).paysLink().hasSeats(10)
}

func TestCancellingRemovesNobody(t *testing.T) {
	acme := newStory(t).buys("pro").adds(4).cancels().on("2025-07-01").hasSeats(1)
	expect(acme, "the members", acme.state().Members, 4).refused(acme.write(acme.join(InvitedMember)), SeatLimitReached)
}

func TestEntitlementsSayWhyNot(t *testing.T) {
	shop := newShop(t, noDefault)
	for _, c := range []struct {
		price string
		need  Need
		want  Denial
	}{
		{"pro", Need{Feature: "sso"}, ""}, {"free", Need{Feature: "sso"}, NotInPlan}, {"basic", Need{Feature: "sso"}, NotInPlan},
		{"pro", Need{Feature: "projects", Quantity: 50}, ""}, {"pro", Need{Feature: "projects", Quantity: 51}, LimitExceeded},
		{"team", Need{Feature: "projects", Quantity: 1 << 50}, ""},
		{"pro", Need{Feature: "regions", Item: "eu"}, ""}, {"pro", Need{Feature: "regions", Item: "ap"}, ItemNotIncluded},
		{"pro", Need{Feature: "regions"}, ""}, {"free", Need{Feature: "regions"}, NotInPlan},
		{"pro", Need{Feature: "typo"}, UnknownFeature}, {"", Need{Feature: "sso"}, NotSubscribed},
	} {
		acme := shop.account("acme")
		if c.price != "" {
			acme.buys(c.price)
		}
		got := acme.state().Access().Check(shop.catalog, c.need)
		expect(acme, c.need.Feature+" on "+c.price, []any{got.Allowed, got.Reason}, []any{c.want == "", c.want})
	}
}

func TestAMoveToSeatsTooDearToBillSaysSo(t *testing.T) {
	acme := newStory(t).buys("pro", seats(7))
	dear := acme.state().Subscription.Terms
	dear.SeatAmount = new(money.Amount(math.MaxInt64))
	expect(acme, "the cause", acme.state().Outlook(Env{Catalog: acme.catalog}, Move{Terms: dear}).Blocker.Code, AmountTooLarge)
}

func TestTheLimitAllowsForTheSeatsThatAWaitingChangePassesOn(t *testing.T) {
	acme := newStory(t, downgradeNow).buys("team", seats(12)).adds(6).buys("pro", seats(12), when(PeriodEnd))
	acme.buys("", seats(6), byLink).hasSeats(6)
	acme.refused(acme.write(acme.join(ActiveMember)), SeatLimitReached)
}
