package stripe

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	sdk "github.com/stripe/stripe-go/v85"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/pay"
	"github.com/regrade/regrade/internal/pay/standin"
)

// These tests cover what only Stripe does. What every provider must do is in the conformance suite, in e2e.

func gatewayAt(address, key string) *Gateway {
	return New(Config{Key: key, WebhookSecrets: []string{standin.StripeWebhookSecret}, URL: address, Rate: 1000, Timeout: time.Minute})
}

// scripted is a Stripe that expects certain requests in order. A step is
// "METHOD path[?part of the query or body] status body".
func scripted(t *testing.T, key string, steps ...string) *Gateway {
	var mu sync.Mutex
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		body, _ := io.ReadAll(r.Body)
		if len(steps) == 0 {
			t.Errorf("%s %s was not expected", r.Method, r.URL)
			return
		}
		step := strings.SplitN(steps[0], " ", 4)
		steps = steps[1:]
		if path, part, _ := strings.Cut(step[1], "?"); r.Method != step[0] || r.URL.EscapedPath() != path || !strings.Contains(r.URL.RawQuery+string(body), part) {
			t.Errorf("got %s %s %s, want %s %s", r.Method, r.URL, body, step[0], step[1])
		}
		status, _ := strconv.Atoi(step[2])
		w.WriteHeader(status)
		_, _ = io.WriteString(w, step[3])
	}))
	t.Cleanup(func() {
		if server.Close(); len(steps) > 0 {
			t.Errorf("never asked: %q", steps)
		}
	})
	return gatewayAt(server.URL, key)
}

func same[T any](t *testing.T, got, want T) {
	t.Helper()
	if difference := cmp.Diff(want, got); difference != "" {
		t.Errorf("-want +got:\n%s", difference)
	}
}

func renewal() pay.Order {
	return pay.Order{Attempt: billing.Attempt{ID: "att_1", Currency: "EUR", Amount: 1000, Token: "pm_1", Customer: "cus_1", CreatedAt: time.Unix(1_800_086_400, 0)}}
}

func intentWith(status, fields string) string {
	return fmt.Sprintf(`{"id": "pi_1", "status": %q, "currency": "eur", "amount": 1000, "amount_received": 1000, "customer": "cus_1", "metadata": {"regrade_attempt": "att_1"}%s}`, status, fields)
}

const (
	clean  = `, "latest_charge": {"id": "ch_1", "status": "succeeded"}`
	create = "POST /v1/payment_intents "
	cancel = "POST /v1/payment_intents/pi_1/cancel "
	absent = `{"error": {"type": "invalid_request_error", "code": "resource_missing", "param": "customer"}}`
)

func TestWhatAChargeComesTo(t *testing.T) {
	decline := func(code, declineCode string) string {
		return fmt.Sprintf(create+`402 {"error": {"type": "card_error", "code": %q, "decline_code": %q, "payment_intent": %s}}`, code, declineCode, intentWith("requires_payment_method", ""))
	}
	for name, c := range map[string]struct {
		steps []string
		want  string
	}{
		"an expired card is kept":    {[]string{decline("expired_card", "expired_card")}, "declined expired_card"},
		"a stolen card is gone":      {[]string{decline("card_declined", "stolen_card")}, "declined stolen_card gone"},
		"3-D Secure by code":         {[]string{decline("authentication_required", "generic_decline"), cancel + "200 {}"}, "declined authentication_required"},
		"3-D Secure by decline code": {[]string{decline("card_declined", "authentication_required"), cancel + "500 {}"}, "declined authentication_required"},
		"an intent that waits":       {[]string{create + "200 " + intentWith("requires_action", ""), cancel + "200 {}"}, "declined authentication_required"},
		"one that cannot be stopped": {[]string{create + "200 " + intentWith("requires_action", ""), cancel + "500 {}"}, "unknown"},
		"a detached method": {[]string{create + `400 {"error": {"type": "invalid_request_error"}}`, `GET /v1/payment_methods/pm_1 200 {"id": "pm_1", "customer": null}`},
			"declined invalid_request_error gone"},
		"a method that this account never had": {[]string{create + "400 " + absent, "GET /v1/payment_methods/pm_1 404 " + absent}, "declined resource_missing"},
		"too small an amount": {[]string{create + `400 {"error": {"type": "invalid_request_error", "code": "amount_too_small"}}`, `GET /v1/payment_methods/pm_1 200 {"id": "pm_1", "customer": "cus_1"}`},
			"declined amount_too_small"},
		"a wrong key":             {[]string{create + `401 {"error": {"type": "invalid_request_error"}}`}, "unknown"},
		"a key with no right":     {[]string{create + `403 {"error": {"type": "invalid_request_error"}}`}, "unknown"},
		"the key is still in use": {[]string{create + `409 {"error": {"type": "invalid_request_error", "code": "idempotency_key_in_use"}}`}, "unknown"},
		"the key was used before": {[]string{create + `400 {"error": {"type": "idempotency_error"}}`}, "unknown"},
		"a proxy's 400":           {[]string{create + `400 Bad Request`}, "unknown"},
	} {
		t.Run(name, func(t *testing.T) {
			report, err := scripted(t, "sk_test_1", c.steps...).Charge(t.Context(), renewal())
			got := string(report.Outcome) + " " + report.Reason
			if err != nil {
				got = "unknown"
			} else if report.MethodGone {
				got += " gone"
			}
			same(t, got, c.want)
		})
	}
}

func TestARepeatLooksForItsIntentAndNeverTakesNonsenseForNone(t *testing.T) {
	const others = `200 {"has_more": true, "data": [{"id": "pi_9", "metadata": {"regrade_attempt": "att_9"}}, {"id": "pi_8"}]}`
	found := []string{`200 {"data": [` + intentWith("succeeded", "") + `]}`, "GET /v1/payment_intents/pi_1 200 " + intentWith("succeeded", clean)}
	order := renewal()
	order.Repeat = true
	for name, steps := range map[string][]string{
		"on the second page":  {"GET /v1/payment_intents?customer=cus_1 " + others, "GET /v1/payment_intents?starting_after=pi_8 " + found[0], found[1]},
		"of a deleted payer":  {"GET /v1/payment_intents 400 " + absent, "GET /v1/payment_intents?created%5Bgte%5D=1800000000&limit " + found[0], found[1]},
		"that was never made": {`GET /v1/payment_intents 200 {"data": []}`, create + "200 " + intentWith("succeeded", clean)},
	} {
		t.Run(name, func(t *testing.T) {
			if report, err := scripted(t, "sk_live_1", steps...).Charge(t.Context(), order); err != nil || report.Outcome != billing.Paid {
				t.Errorf("got %+v, %v", report, err)
			}
		})
	}
	for _, nonsense := range []string{`{}`, `null`, `{"data": null}`, `{"data": [null]}`, `{"data": [{}]}`, `{"data": [], "has_more": true}`} {
		if _, err := scripted(t, "sk_live_1", "GET /v1/payment_intents 200 "+nonsense).Charge(t.Context(), order); err == nil {
			t.Errorf("%s passed for a list", nonsense)
		}
	}
}

func TestErrorsHoldNoSecret(t *testing.T) {
	for _, key := range []string{"sk_test_51Habc9XyZ", "odd.key-9XyZ"} {
		for _, answer := range []string{
			`401 {"error": {"type": "invalid_request_error", "message": "Invalid API Key provided: ********9XyZ"}}`,
			`403 {"error": {"type": "invalid_request_error", "message": "The provided key 'rk_live_****9XyZ' has no such permission"}}`,
			`500 {"error": {"type": "api_error", "payment_intent": {"client_secret": "pi_1_secret_9XyZ"}}}`,
			`200 {"client_secret": "pi_1_secret_9XyZ", "amount": "many"}`,
			`502 Authorization: Bearer ` + key,
		} {
			if _, err := scripted(t, key, create+answer).Charge(t.Context(), renewal()); err == nil || strings.Contains(fmt.Sprintf("%+v", err), "9XyZ") {
				t.Errorf("%s gave %v", answer, err)
			}
		}
	}
}

func TestWhichMethodAVisitSaves(t *testing.T) {
	const debit = `"payment_method_details": {"%s": {"generated_sepa_debit": "pm_debit", "iban_last4": "5264"}}`
	saved := &billing.Method{Provider: "stripe", Token: "pm_debit", Customer: "cus_1", Label: "SEPA Direct Debit ending in 5264"}
	paid := func(fields string) string { return `"payment_intent": ` + intentWith("succeeded", fields) }
	setUp := func(fields string) string {
		return `"setup_intent": {"id": "seti_1", "status": "succeeded", "customer": "cus_1", ` + fields + `}`
	}
	for _, c := range []struct {
		amount  money.Amount
		intent  string
		outcome billing.Outcome
		want    *billing.Method
	}{
		{1000, paid(clean + `, "payment_method": {"id": "pm_1", "customer": "cus_1", "type": "card", "card": {"brand": "amex", "last4": "0005"}}`),
			billing.Paid, &billing.Method{Provider: "stripe", Token: "pm_1", Customer: "cus_1", Label: "American Express ending in 0005"}},
		{1000, paid(clean + `, "payment_method": {"id": "pm_1", "customer": null, "type": "eps"}`), billing.Paid, nil},
		{1000, paid(`, "latest_charge": {"status": "succeeded", ` + fmt.Sprintf(debit, "ideal") + `}`), billing.Paid, saved},
		{0, setUp(`"latest_attempt": {` + fmt.Sprintf(debit, "bancontact") + `}`), billing.Paid, saved},
		{0, setUp(`"payment_method": {"id": "pm_1", "customer": null}`), billing.Declined, nil},
	} {
		g := scripted(t, "sk_test_1", `GET /v1/checkout/sessions/cs_1 200 {"id": "cs_1", "status": "complete", "client_reference_id": "att_1", `+c.intent+`}`)
		report, err := g.Read(t.Context(), pay.Order{Attempt: billing.Attempt{ID: "att_1", Currency: "EUR", Amount: c.amount, ByLink: true, Session: "cs_1"}})
		if same(t, report.Method, c.want); err != nil || report.Outcome != c.outcome {
			t.Errorf("%s: got %s, %v", c.intent, report.Outcome, err)
		}
	}
}

func TestClosingAPageThatHasJustBeenPaid(t *testing.T) {
	const session = `GET /v1/checkout/sessions/cs_1 200 {"id": "cs_1", "client_reference_id": "att_1", `
	g := scripted(t, "sk_test_1", session+`"status": "open"}`, `POST /v1/checkout/sessions/cs_1/expire 400 {"error": {"type": "invalid_request_error"}}`,
		session+`"status": "complete", "payment_intent": `+intentWith("succeeded", clean)+`}`)
	if report, err := g.Close(t.Context(), pay.Order{Attempt: billing.Attempt{ID: "att_1", Currency: "EUR", Amount: 1000, ByLink: true, Session: "cs_1"}}); err != nil || report.Outcome != billing.Paid {
		t.Errorf("got %+v, %v", report, err)
	}
}

func TestVerdicts(t *testing.T) {
	for status, want := range map[sdk.DisputeStatus]billing.DisputeStatus{
		"warning_needs_response": "open", "under_review": "open", "warning_closed": "won", "won": "won", "lost": "lost", "prevented": "won",
	} {
		same(t, verdict(&sdk.Dispute{Status: status}), want)
	}
	same(t, verdict(&sdk.Dispute{Status: "prevented", BalanceTransactions: []*sdk.BalanceTransaction{{Amount: -1000}}}), "lost")
}

func TestTheMethodOfAnImportedCustomer(t *testing.T) {
	const methods = `GET /v1/customers/cus_1/payment_methods 200 {"data": [{"id": "pm_new", "customer": "cus_1"}, {"id": "pm_sub", "customer": "cus_1"},
		{"id": "pm_default", "customer": "cus_1"}, {"id": "card_old", "customer": "cus_1"}]}`
	for fields, want := range map[string]string{
		`"subscriptions": {"data": [{"default_payment_method": "pm_sub"}]}, "invoice_settings": {"default_payment_method": "pm_default"}`: "pm_sub",
		`"invoice_settings": {"default_payment_method": "pm_default"}, "default_source": "card_old"`:                                      "pm_default",
		`"default_source": "card_old"`: "card_old",
		`"default_source": "ba_gone"`:  "pm_new",
	} {
		method, err := scripted(t, "sk_test_1", `GET /v1/customers/cus_1 200 {"id": "cus_1", `+fields+`}`, methods).SavedMethod(t.Context(), "cus_1")
		if err != nil || method == nil || method.Token != want || method.Customer != "cus_1" {
			t.Errorf("%s: got %+v, %v", fields, method, err)
		}
	}
	for customer, steps := range map[string][]string{
		"cus_1": {`GET /v1/customers/cus_1 200 {"id": "cus_1"}`, `GET /v1/customers/cus_1/payment_methods 200 {"data": []}`},
		"cus_2": {`GET /v1/customers/cus_2 200 {"id": "cus_2", "deleted": true}`},
		"a/b?c": {"GET /v1/customers/a%2Fb%3Fc 404 " + absent},
		"..":    nil,
		"":      nil,
	} {
		var linker pay.Linker = scripted(t, "sk_test_1", steps...)
		if method, err := linker.SavedMethod(t.Context(), customer); err != nil || method != nil {
			t.Errorf("%q: got %+v, %v", customer, method, err)
		}
	}
}

func signed(body, secret string) pay.Notice {
	header := sdk.GenerateTestSignedPayload(&sdk.UnsignedPayload{Payload: []byte(body), Secret: secret}).Header
	return pay.Notice{Header: func(string) string { return header }, Body: []byte(body)}
}

func TestNoticesOfOtherThingsAreTakenAndIgnored(t *testing.T) {
	g := scripted(t, "sk_test_1", `GET /v1/payment_intents/pi_2 200 {"id": "pi_2"}`, "GET /v1/payment_intents/pi_3 404 "+absent)
	for _, body := range []string{`[]`, `{"object": "v2.core.event"}`, `{"data": {"object": {"object": "invoice", "payment_intent": "pi_1"}}}`,
		`{"data": {"object": {"object": "refund", "payment_intent": "pi_2"}}}`, `{"data": {"object": {"object": "dispute", "payment_intent": "pi_3"}}}`} {
		if attempts, err := g.Notice(t.Context(), signed(body, standin.StripeWebhookSecret)); err != nil || attempts != nil {
			t.Errorf("%s: got %v, %v", body, attempts, err)
		}
	}
	for _, g.config.WebhookSecrets = range [][]string{nil, {""}} {
		if _, err := g.Notice(t.Context(), signed(`{}`, "")); !errors.Is(err, pay.ErrForged) {
			t.Errorf("with no secret: got %v", err)
		}
	}
}

func TestUnits(t *testing.T) {
	for _, c := range []struct {
		currency money.Currency
		ours     money.Amount
		theirs   int64
		limits   billing.Limits
	}{
		{"USD", 4990, 4990, billing.Limits{Minimum: 50, Step: 1}},
		{"JPY", 725, 725, billing.Limits{Minimum: 50, Step: 1}},
		{"HUF", 350050, 350050, billing.Limits{Minimum: 17500, Step: 1}},
		{"ISK", 1500, 150000, billing.Limits{Minimum: 100, Step: 1}},
		{"UGX", 37000, 3700000, billing.Limits{Minimum: 2500, Step: 1}},
		{"KWD", 3120, 3120, billing.Limits{Minimum: 500, Step: 10}},
		{"MGA", 4500000, 45000, billing.Limits{Minimum: 250000, Step: 100}},
	} {
		theirs, err := toStripe(c.currency, c.ours)
		limits, _ := new(Gateway).Limits(c.currency)
		if err != nil || theirs != c.theirs || fromStripe(c.currency, c.theirs) != c.ours || limits != c.limits {
			t.Errorf("%s: got %d, %v and %+v", c.currency, theirs, err, limits)
		}
	}
	if amount, err := toStripe("MGA", 4500050); err == nil {
		t.Errorf("half an ariary was rounded to %d", amount)
	}
	for c := range minimums {
		if limits, _ := new(Gateway).Limits(c); !c.Known() || limits.Minimum < 1 || limits.Minimum%limits.Step != 0 {
			t.Errorf("%s has the limits %+v", c, limits)
		}
	}
}
