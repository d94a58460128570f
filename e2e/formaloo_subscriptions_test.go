package e2e

import (
	"net/http"
	"slices"
	"testing"
	"time"
)

const (
	formalooSubscriptions = "/v2.0/plan-subscriptions/"
	formalooCancel        = `{"cancel_subscription": true}`
)

// formalooHistory checks acme's subscriptions, newest first, each as "deal status". It returns their paths.
func formalooHistory(c client, want ...string) (paths []string) {
	c.t.Helper()
	var got []string
	for _, item := range c.get(formalooSubscriptions + "?active_business=acme").formalooData(200).list("plan_subscriptions") {
		got, paths = append(got, item.text("plan_deal.slug")+" "+item.text("status")), append(paths, formalooSubscriptions+item.text("slug")+"/")
	}
	if !slices.Equal(got, want) {
		c.t.Fatalf("the subscriptions are %q, want %q", got, want)
	}
	return paths
}

func TestFormalooSubscriptionRunsFromPendingToCancelled(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		formaloo := formalooClient(s)
		s.customer("acme", "")
		formaloo.get(formalooSubscriptions + "?active_business=acme").formalooData(200).
			equals(`{"count": 0, "next": null, "previous": null, "page_size": 10, "page_count": 1, "current_page": 1, "plan_subscriptions": []}`)
		purchase := formalooBuy(formaloo, "acme", "basic-monthly", "")
		path := formalooHistory(formaloo, "basic-monthly pending")[0]
		const detail = `{"plan_subscription": {"slug": "*", "status": %q, "created_at": "2027-04-01T00:00:00Z", "plan_deal": {
			"slug": "basic-monthly", "title": "Basic (monthly)", "display_title": "Basic", "description": "", "price": "10.00", "is_subscription": true,
			"subscription_period": "monthly", "is_trial": false, "plan": {"title": "Basic", "plan_type": "basic", "description": "", "slug": "basic"}}}}`
		formalooPay(s, purchase, "paid")
		s.on("2027-05-10")
		formaloo.get(path).formalooData(200).equals(detail, "active")

		formaloo.patch(path, formalooCancel).formalooData(200).equals(detail, "canceling")
		formalooForm(formaloo).patch(path, "cancel_subscription=True").formalooData(200).equals(detail, "canceling")
		formalooMultipart(formaloo, http.MethodPatch, path, "cancel_subscription", "true").formalooData(200).equals(detail, "canceling")
		s.get(account("acme")).has(`{"subscription": {"plan": "basic", "cancel_at_period_end": true}}`)
		s.on("2027-06-01")
		formaloo.get(path).formalooData(200).equals(detail, "cancelled")
		s.get(account("acme")).has(`{"subscription": {"plan": "free"}}`)

		formalooPay(s, formalooBuy(formaloo, "acme", "basic-monthly", ""), "paid")
		formalooHistory(formaloo, "basic-monthly active", "basic-monthly cancelled")
	})
}

func TestFormalooCancelsOnlyTheSubscriptionThatIsNamed(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		formaloo := formalooClient(s)
		s.customer("acme", "basic-monthly")
		formalooPay(s, formalooBuy(formaloo, "acme", "pro-yearly", ""), "paid")
		formalooBuy(formaloo, "acme", "scale-monthly", "").is(201)
		paths := formalooHistory(formaloo, "scale-monthly pending", "pro-yearly active", "basic-monthly cancelled")
		for _, path := range []string{paths[2], paths[0]} {
			formaloo.patch(path, formalooCancel).is(200).has(`{"data": {"plan_subscription": {"status": "cancelled"}}}`)
		}

		formalooPay(s, formalooBuy(formaloo, "acme", "pro-monthly", ""), "confirmed")
		s.get(account("acme")).has(`{"subscription": {"scheduled": {"price": "pro-monthly"}}}`)
		scheduled := formalooHistory(formaloo, "pro-monthly pending", "scale-monthly cancelled", "pro-yearly active", "basic-monthly cancelled")[0]
		formaloo.patch(scheduled, formalooCancel).is(200).has(`{"data": {"plan_subscription": {"status": "cancelled"}}}`)
		s.get(account("acme")).has(`{"pending_change": null, "subscription": {"price": "pro-yearly", "cancel_at_period_end": false, "scheduled": null}}`)

		once := formaloo.with("Idempotency-Key", "cancel-1")
		first := once.patch(paths[1], formalooCancel).is(200)
		s.change("acme", `{"price": "pro-yearly"}`).has(`{"status": "unchanged"}`)
		once.patch(paths[1], formalooCancel).is(200).equals(first.body)
		formaloo.get(paths[1]).has(`{"data": {"plan_subscription": {"status": "active"}}}`)
	})
}

func TestFormalooCountsAChangeOfSeatsAsNoSubscription(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		formaloo := formalooClient(s)
		s.customer("acme", "pro-monthly")
		s.change("acme", `{"seats": 6}`).is(201)
		seats := s.change("acme", `{"price": "pro-monthly", "seats": 7}`).is(201).text("id")
		path := formalooHistory(formaloo, "pro-monthly active")[0]
		vendorWritesNothing(s, func() {
			for _, slug := range []string{seats, "nothing", "chg_AAAAAAAAAAAA1"} {
				formaloo.get(formalooSubscriptions+slug).formalooFails(404, "*").says(slug)
				formaloo.patch(formalooSubscriptions+slug, formalooCancel).formalooFails(404, "*")
			}
			for _, value := range []string{`false`, `"false"`, `1`, `null`, `{}`, `[true]`} {
				formaloo.patch(path, `{"cancel_subscription": %s}`, value).formalooBadField("cancel_subscription", "must be true")
			}
			formaloo.patch(path, `{}`).formalooBadField("cancel_subscription", "is required")
		})
	})
}

func TestFormalooSubscriptionFollowsTheOperatorsMove(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		formaloo := formalooClient(s)
		s.customer("acme", "basic-monthly")
		move := "/api/v1/moves/" + s.post("/api/v1/moves", `{"from": "basic-monthly", "to": "pro-monthly"}`).is(201).text("id")
		for deadline := time.Now().Add(time.Minute); s.get(move).text("status") == "scheduling"; time.Sleep(20 * time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatal("the move is still being scheduled")
			}
		}
		formalooHistory(formaloo, "basic-monthly active")
		s.on("2027-05-01")
		formalooHistory(formaloo, "pro-monthly active")
	})
}

func TestFormalooPagesAndFiltersSubscriptions(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		formaloo := formalooClient(s)
		s.customer("acme", "basic-monthly")
		for _, deal := range []string{"pro-monthly", "pro-yearly", "scale-monthly"} {
			formalooBuy(formaloo, "acme", deal, "").is(201)
		}
		first := formaloo.get(formalooSubscriptions + "?active_business=acme&status=cancelled&page_size=1").formalooData(200).
			has(`{"count": 2, "previous": null, "page_size": 1, "page_count": 2, "current_page": 1, "plan_subscriptions": [{"plan_deal": {"slug": "pro-yearly"}}]}`)
		second := formaloo.get(first.text("next")).formalooData(200).
			has(`{"count": 2, "next": null, "current_page": 2, "plan_subscriptions": [{"plan_deal": {"slug": "pro-monthly"}}]}`)
		formaloo.get(second.text("previous")).equals(first.body)

		formaloo.with("x-workspace", "acme").get("/v1.0/plan-subscriptions").formalooData(200).has(`{"count": 4}`)
		formaloo.get(formalooSubscriptions).formalooBadField("active_business", "is required")
		formaloo.get(formalooSubscriptions+"?active_business=nobody").formalooFails(404, `There is no account "nobody".`)
		formaloo.get(formalooSubscriptions+"?active_business=acme&page=9223372036854775807").formalooFails(404, "*").says("the last is 1")
		formaloo.get(formalooSubscriptions+"?active_business=acme&page_size=101").formalooBadField("page_size", "*")
	})
}
