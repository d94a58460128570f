package standin

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/money"
)

func init() { register("stripe", newStripe) }

// The secrets of Stripe's stand-in. Notices are signed with the second of the two that the adapter is given.
const (
	StripeKey           = "sk_test_standin4eC39HqLy"
	StripeLiveKey       = "sk_live_standin7dpT1zdar"
	stripeOldSecret     = "whsec_standinFormerSecret"
	StripeWebhookSecret = "whsec_standinCurrentSecret" //nolint:gosec // it signs for the stand-in only
)

// stripePage is shorter than any that the adapter asks for, so that lists have to be paged.
const stripePage = 2

type stripeObject = map[string]any

type stripe struct {
	*Core
	sessions  []*stripeSession
	intents   []*stripeIntent
	methods   []*stripeMethod
	customers map[string]bool
}

func newStripe(c *Core) Dialect {
	s := &stripe{Core: c, customers: map[string]bool{}}
	s.route("POST /v1/checkout/sessions", Starting, s.createSession)
	s.route("GET /v1/checkout/sessions/{id}", Reading, s.getSession)
	s.route("POST /v1/checkout/sessions/{id}/expire", Other, s.expireSession)
	s.route("POST /v1/payment_intents", Charging, s.createIntent)
	s.route("GET /v1/payment_intents", Reading, s.listIntents)
	s.route("GET /v1/payment_intents/{id}", Reading, s.getIntent)
	s.route("POST /v1/payment_intents/{id}/cancel", Other, s.cancelIntent)
	s.route("GET /v1/payment_methods/{id}", Reading, s.getMethod)
	s.route("GET /v1/customers/{id}", Reading, s.getCustomer)
	s.route("GET /v1/customers/{id}/payment_methods", Reading, s.listMethods)
	s.route("POST /v1/refunds", Refunding, s.createRefund)
	s.route("GET /v1/refunds", Reading, s.listRefunds)
	s.route("GET /v1/disputes", Reading, s.listDisputes)
	return s
}

func (s *stripe) Facts() Facts {
	env := func(key string) []string {
		return []string{"REGRADE_STRIPE_URL=" + s.URL, "REGRADE_STRIPE_SECRET_KEY=" + key, "REGRADE_STRIPE_WEBHOOK_SECRET=" + stripeOldSecret + "," + StripeWebhookSecret}
	}
	return Facts{Env: env(StripeKey), LiveEnv: env(StripeLiveKey), RateVar: "REGRADE_STRIPE_RATE",
		Secrets: []string{StripeKey, StripeLiveKey, stripeOldSecret, StripeWebhookSecret, "_secret_", "9HqLy"},
		Currencies: []Currency{{"USD", 1000, 50}, {"JPY", 1000, 50}, {"HUF", 350050, 17500}, {"ISK", 1500, 100},
			{"UGX", 37000, 2500}, {"KWD", 3120, 500}, {"MGA", 4500000, 250000}},
		Refuses: "IRR", Saves: true, Slow: true, Notifies: true, Refunds: true, Disputes: true}
}

// Refusal quotes part of the key, as some of Stripe's errors do.
func (s *stripe) Refusal(status int) Reply {
	if status == http.StatusTooManyRequests {
		return stripeError(status, "invalid_request_error", "rate_limit", "")
	}
	return Reply{Status: status, Body: stripeObject{"error": stripeObject{"type": "api_error", "message": "Something went wrong for sk_test_*********9HqLy."}}}
}

func stripeError(status int, kind, code, param string) Reply {
	return Reply{Status: status, Body: stripeObject{"error": stripeObject{"type": kind, "code": code, "param": param, "message": "The request was refused."}}}
}

func stripeInvalid(code, param string) Reply {
	return stripeError(http.StatusBadRequest, "invalid_request_error", code, param)
}

var stripeNotFound = stripeError(http.StatusNotFound, "invalid_request_error", "resource_missing", "id")

func stripeOK(body stripeObject) Reply { return Reply{Status: http.StatusOK, Body: body} }

// stripeForm is a request's parameters, from its query or its body.
type stripeForm struct {
	url.Values
	id string // in the path
}

// expanded is what is asked to be expanded under a field, and whether the field itself is.
func expanded(fields []string, field string) (under []string, ok bool) {
	for _, path := range fields {
		if first, rest, _ := strings.Cut(path, "."); first == field {
			under, ok = append(under, rest), true
		}
	}
	return under, ok
}

func (f stripeForm) expand() (fields []string) {
	for name, values := range f.Values {
		if strings.HasPrefix(name, "expand[") {
			fields = append(fields, values...)
		}
	}
	return fields
}

// route checks the key and replays writes. As Stripe does, it replays a 500 too.
func (s *stripe) route(pattern string, op Op, handler func(stripeForm) Reply) {
	s.handle(pattern, op, func(r Request) Reply {
		if key := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer "); key != StripeKey && key != StripeLiveKey {
			return Reply{Status: http.StatusUnauthorized, Body: stripeObject{"error": stripeObject{"type": "invalid_request_error", "message": "Invalid API Key provided: " + key}}}
		}
		values, err := url.ParseQuery(cmp.Or(string(r.Body), r.URL.RawQuery))
		if err != nil || r.Header.Get("Stripe-Version") == "" {
			return stripeInvalid("", "")
		}
		reply, same := s.once(r.Header.Get("Idempotency-Key"), r, func(Request) Reply {
			reply := handler(stripeForm{values, r.PathValue("id")})
			if r.Fault == FailsAfter {
				return s.Refusal(http.StatusInternalServerError)
			}
			return reply
		})
		if !same {
			return stripeError(http.StatusBadRequest, "idempotency_error", "", "")
		}
		return reply
	})
}

// stripeList is a page of objects that are given oldest first.
func stripeList(f stripeForm, objects []stripeObject) Reply {
	slices.Reverse(objects)
	objects = objects[1+slices.IndexFunc(objects, func(o stripeObject) bool { return o["id"] == f.Get("starting_after") }):]
	return stripeOK(stripeObject{"object": "list", "has_more": len(objects) > stripePage, "data": append([]stripeObject{}, objects[:min(stripePage, len(objects))]...)})
}

// stripeAmount reads an amount in Stripe's units, and is zero for one that Stripe would refuse.
func stripeAmount(c money.Currency, text string) money.Amount {
	n, _ := strconv.ParseInt(text, 10, 64)
	switch {
	case n < 0, c == "IRR", c == "KWD" && n%10 != 0, (c == "ISK" || c == "UGX") && n%100 != 0:
		return 0
	case c == "ISK", c == "UGX":
		n /= 100
	case c == "MGA":
		n *= 100
	}
	return money.Amount(n)
}

func stripeUnits(c money.Currency, amount money.Amount) money.Amount {
	switch c {
	case "ISK", "UGX":
		return amount * 100
	case "MGA":
		return amount / 100
	}
	return amount
}

// price reads what is to be charged, or else gives the refusal.
func (s *stripe) price(currency, text string) (money.Currency, money.Amount, *Reply) {
	c := money.Currency(strings.ToUpper(currency))
	amount := stripeAmount(c, text)
	if amount == 0 || currency != strings.ToLower(currency) {
		return c, 0, new(stripeInvalid("parameter_invalid_integer", "amount"))
	}
	if slices.ContainsFunc(s.Currencies, func(known Currency) bool { return known.Code == c && amount < known.Minimum }) {
		return c, 0, new(stripeInvalid("amount_too_small", "amount"))
	}
	return c, amount, nil
}

// event has an API version that the SDK's own check would reject.
func (s *stripe) event(kind string, object stripeObject) {
	body := stripeObject{"id": s.id("evt_"), "object": "event", "api_version": "2026-09-30.endive", "type": kind, "data": stripeObject{"object": object}}
	s.notify(kind, body, func(body []byte, proof Proof) http.Header {
		secret, at := StripeWebhookSecret, time.Now()
		switch proof {
		case Forged:
			secret = "whsec_ofSomebodyElse"
		case Stale:
			at = at.Add(-10 * time.Minute)
		case Future:
			at = at.Add(10 * time.Minute)
		}
		mac := hmac.New(sha256.New, []byte(secret))
		_, _ = fmt.Fprintf(mac, "%d.%s", at.Unix(), body)
		return http.Header{"Stripe-Signature": {fmt.Sprintf("t=%d,v1=%x", at.Unix(), mac.Sum(nil))}}
	})
}
