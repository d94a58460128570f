package e2e

import (
	"net/url"
	"strings"
)

// shop is the catalog that most tests buy from.
const shop = `
default_price: free
credit_packages:
  - {id: basic-credits, name: Basic credits, credits: 100, renewal_months: 1}
  - {id: pro-credits, name: Pro credits, credits: 1000, renewal_months: 1}
  - {id: ai-pack, name: AI pack, credits: 50, credit_value: 2}
plans:
  - id: free
    name: Free
    rank: 0
    features: {sso: false, projects: 3, models: []}
    prices: [{id: free, currency: USD, amount: 0, interval_months: 1}]
  - id: basic
    name: Basic
    rank: 10
    features: {sso: false, projects: 10, models: [small]}
    credit_package: basic-credits
    prices: [{id: basic-monthly, currency: USD, amount: 1000, interval_months: 1, seats: 3}]
  - id: pro
    name: Pro
    rank: 20
    features: {sso: true, projects: 50, models: [small, large]}
    credit_package: pro-credits
    extra_credits_enabled: true
    prices:
      - {id: pro-monthly, currency: USD, amount: 4990, interval_months: 1, seats: 5, seat_amount: 800, trial_days: 14, extra_credits_amount: 500}
      - {id: pro-yearly, currency: USD, amount: 49900, interval_months: 12, seats: 5}
      - {id: pro-lifetime, currency: USD, amount: 149900, interval_months: 0, billing: one_time, seats: 5}
  - id: scale
    name: Scale
    rank: 30
    features: {sso: true, projects: -1, models: [small, large]}
    unlimited_credits: true
    prices: [{id: scale-monthly, currency: USD, amount: 19900, interval_months: 1, seats: 25}]
  - id: vip
    name: VIP
    rank: 40
    exclusive_to: [insider]
    features: {sso: true, projects: -1, models: [small, large, private]}
    prices: [{id: vip-monthly, currency: USD, amount: 9900, interval_months: 1, seats: 50}]
coupons:
  - {code: LAUNCH25, percent_off: 25, duration: once, plans: [pro]}
  - {code: ONLYONE, percent_off: 50, duration: once, max_uses: 1}
`

// account is the path of an account, or of something under it.
func account(id string, under ...string) string {
	return strings.Join(append([]string{"/api/v1/accounts", url.PathEscape(id)}, under...), "/")
}

// on sets the clock to a date's midnight, or to a time.
func (s *server) on(when string) {
	s.t.Helper()
	if !strings.Contains(when, "T") {
		when += "T00:00:00Z"
	}
	s.put("/api/v1/sandbox/clock", `{"now": %q}`, when).is(200)
}

// customer makes an account with a card that pays, and buys the price unless it is "".
func (s *server) customer(id, price string) {
	s.t.Helper()
	s.put(account(id), `{}`).is(201)
	s.card(id, "paid")
	if price != "" {
		s.change(id, `{"price": %q}`, price).is(201).has(`{"status": "applied"}`)
	}
}

func (s *server) card(id, outcome string) {
	s.t.Helper()
	s.put("/api/v1/sandbox/accounts/"+url.PathEscape(id)+"/payment-method", `{"outcome": %q}`, outcome).is(200)
}

func (s *server) settle(payment, outcome string) reply {
	s.t.Helper()
	return s.post("/api/v1/sandbox/payments/"+payment, `{"outcome": %q}`, outcome).is(200)
}

func (c client) change(id, body string, args ...any) reply {
	c.t.Helper()
	return c.post(account(id, "changes"), body, args...)
}

// key makes a key with a role other than partner, and returns its secret.
func (s *server) key(role string) string {
	s.t.Helper()
	return s.post("/api/v1/keys", `{"role": %q}`, role).is(201).text("secret")
}

// partner makes a partner that is billed by statement and may sell the plans, and returns its key's secret.
func (s *server) partner(id string, plans ...string) string {
	s.t.Helper()
	s.put("/api/v1/partners/"+id, `{"name": %q, "plans": ["%s"]}`, id, strings.Join(plans, `", "`)).is(201)
	return s.post("/api/v1/keys", `{"role": "partner", "partner": %q}`, id).is(201).text("secret")
}

// all reads every page of a list, newest first.
func (c client) all(path string) (items []reply) {
	c.t.Helper()
	if strings.Contains(path, "?") {
		path += "&limit=100"
	} else {
		path += "?limit=100"
	}
	for page := c.get(path).is(200); ; page = c.get(path + "&cursor=" + page.text("next_cursor")).is(200) {
		found := page.list("items")
		if items = append(items, found...); len(found) == 0 || page.at("next_cursor").value == nil {
			return items
		}
	}
}
