package standin

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/money"
)

const (
	paypalClient  = "AStandInClientId"
	paypalSecret  = "EStandInSecretThatNoLogMayShow"
	paypalBearer  = "A21StandInAccessToken"
	paypalWebhook = "1JE4291016473214C"
)

func init() { register("paypal", newPayPal) }

// PayPal is Orders and Payments v2, Vault v3, Disputes v1 and the check of webhooks.
type PayPal struct {
	*Core
	Quirks
	bearers  []string
	orders   map[string]*paypalOrder
	captures map[string]*paypalOrder
	setups   map[string]*paypalVault
	vaults   []*paypalVault
	sent     map[string]paypalRefundRequest // by the refund's id
	times    map[string]time.Time           // when each refund, dispute and reversal was made
}

// Quirks are what PayPal does only sometimes, or what its documents leave open.
type Quirks struct {
	CaptureIssue   string // every capture is refused with it
	VaultsLate     bool   // an account is saved only at FinishVaulting, and its order never shows the token
	HidesDisputes  bool   // the app may not read them
	HidesReversals bool   // an order does not list them among its refunds
	DropsOrders    bool   // none can be read, captured or not
}

// PayPal has the controls that only this provider needs.
func (c *Core) PayPal() *PayPal { return c.dialect.(*PayPal) }

// Behave sets the quirks.
func (p *PayPal) Behave(quirks Quirks) {
	defer p.lock()()
	p.Quirks = quirks
}

// RevokeTokens ends every access token before its time.
func (p *PayPal) RevokeTokens() {
	defer p.lock()()
	p.bearers = nil
}

func newPayPal(c *Core) Dialect {
	p := &PayPal{Core: c, orders: map[string]*paypalOrder{}, captures: map[string]*paypalOrder{}, setups: map[string]*paypalVault{},
		sent: map[string]paypalRefundRequest{}, times: map[string]time.Time{}}
	c.handle("POST /v1/oauth2/token", Other, p.signIn)
	c.handleAs("POST /v2/checkout/orders", func(r Request) Op {
		if strings.Contains(string(r.Body), `"experience_context"`) {
			return Starting
		}
		return Other
	}, p.guard(p.createOrder))
	for _, route := range []struct {
		pattern string
		op      Op
		handler func(Request) Reply
	}{
		{"GET /v2/checkout/orders/{id}", Reading, p.showOrder},
		{"POST /v2/checkout/orders/{id}/capture", Charging, p.captureOrder},
		{"GET /v2/payments/captures/{id}", Reading, p.showCapture},
		{"POST /v2/payments/captures/{id}/refund", Refunding, p.refundCapture},
		{"GET /v2/payments/refunds/{id}", Reading, p.showRefund},
		{"GET /v1/customer/disputes", Reading, p.listDisputes},
		{"GET /v1/customer/disputes/{id}", Reading, p.showDispute},
		{"POST /v3/vault/setup-tokens", Starting, p.createSetup},
		{"GET /v3/vault/setup-tokens/{id}", Reading, p.showSetup},
		{"POST /v3/vault/payment-tokens", Charging, p.createToken},
		{"GET /v3/vault/payment-tokens", Reading, p.listTokens},
		{"POST /v1/notifications/verify-webhook-signature", Other, p.verifySignature},
	} {
		c.handle(route.pattern, route.op, p.guard(route.handler))
	}
	return p
}

// Facts implements Dialect.
func (p *PayPal) Facts() Facts {
	return Facts{
		Env: []string{"REGRADE_PAYPAL_CLIENT_ID=" + paypalClient, "REGRADE_PAYPAL_SECRET=" + paypalSecret,
			"REGRADE_PAYPAL_WEBHOOK_ID=" + paypalWebhook, "REGRADE_PAYPAL_VAULT=true", "REGRADE_PAYPAL_URL=" + p.URL},
		RateVar:    "REGRADE_PAYPAL_RATE",
		Secrets:    []string{paypalSecret, paypalBearer},
		Currencies: []Currency{{"USD", 4990, 1}, {"JPY", 1000, 1}, {"HUF", 4990_00, 100}, {"TWD", 300_00, 100}},
		Refuses:    "KWD",
		Saves:      true, Captures: true, Slow: true, Notifies: true, Refunds: true, Disputes: true,
	}
}

func paypalError(status int, issue string) Reply {
	names := map[int]string{400: "INVALID_REQUEST", 401: "AUTHENTICATION_FAILURE", 403: "NOT_AUTHORIZED", 404: "RESOURCE_NOT_FOUND",
		422: "UNPROCESSABLE_ENTITY", 429: "RATE_LIMIT_REACHED", 500: "INTERNAL_SERVER_ERROR"}
	body := object{"name": names[status], "message": "Refused for " + paypalSecret, "debug_id": "90957fca61718"}
	if issue != "" {
		body["details"] = []object{{"issue": issue}}
	}
	return Reply{Status: status, Body: body}
}

var (
	paypalMalformed = paypalError(http.StatusBadRequest, "INVALID_PARAMETER_VALUE")
	paypalMissing   = paypalError(http.StatusNotFound, "INVALID_RESOURCE_ID")
)

func unprocessable(issue string) Reply { return paypalError(http.StatusUnprocessableEntity, issue) }

// Refusal implements Dialect.
func (*PayPal) Refusal(status int) Reply { return paypalError(status, "") }

func (p *PayPal) signIn(r Request) Reply {
	if id, secret, _ := r.BasicAuth(); id != paypalClient || secret != paypalSecret {
		return Reply{Status: http.StatusUnauthorized, Body: object{"error": "invalid_client", "error_description": "No client has the secret " + secret}}
	}
	if string(r.Body) != "grant_type=client_credentials" || r.Header.Get("Content-Type") != "application/x-www-form-urlencoded" {
		return Reply{Status: http.StatusBadRequest, Body: object{"error": "unsupported_grant_type"}}
	}
	p.bearers = append(p.bearers, p.id(paypalBearer))
	return Reply{Status: http.StatusOK, Body: object{"access_token": p.bearers[len(p.bearers)-1], "token_type": "Bearer", "expires_in": 32400}}
}

// guard checks the access token, replays a key's answer, and cuts a write's answer down unless all of it was asked for.
func (p *PayPal) guard(handler func(Request) Reply) func(Request) Reply {
	trimmed := func(r Request) Reply {
		reply := handler(r)
		if full, ok := reply.Body.(object); ok && reply.Status == http.StatusCreated && strings.HasPrefix(r.URL.Path, "/v2/") && r.Header.Get("Prefer") != "return=representation" {
			reply.Body = object{"id": full["id"], "status": full["status"], "links": full["links"]}
		}
		return reply
	}
	return func(r Request) Reply {
		key := r.Header.Get("PayPal-Request-Id")
		if token, ok := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer "); !ok || !slices.Contains(p.bearers, token) {
			return Reply{Status: http.StatusUnauthorized, Body: object{"error": "invalid_token", "error_description": token + " is not valid"}}
		}
		if reply, same := p.once(key, r, trimmed); same && len(key) <= 108 {
			return reply
		}
		return unprocessable("DUPLICATE_REQUEST_ID")
	}
}

// object is JSON that is answered.
type object = map[string]any

type paypalMoney struct {
	Currency money.Currency `json:"currency_code"`
	Value    string         `json:"value"`
}

var (
	paypalCurrencies = strings.Fields("AUD BRL CAD CNY CZK DKK EUR HKD HUF ILS JPY MYR MXN TWD NZD NOK PHP PLN GBP SGD SEK CHF THB USD")
	paypalWhole      = map[money.Currency]money.Amount{"JPY": 1, "HUF": 100, "TWD": 100} // minor units in one
	paypalValue      = regexp.MustCompile(`^([0-9]{1,15})(?:\.([0-9]+))?$`)
)

func (m paypalMoney) minor() (_ money.Amount, issue string) {
	parts, unit := paypalValue.FindStringSubmatch(m.Value), paypalWhole[m.Currency]
	switch {
	case !slices.Contains(paypalCurrencies, string(m.Currency)):
		return 0, "CURRENCY_NOT_SUPPORTED"
	case parts == nil:
		return 0, "INVALID_PARAMETER_SYNTAX"
	case unit > 0 && parts[2] != "":
		return 0, "DECIMALS_NOT_SUPPORTED"
	case len(parts[2]) > 2:
		return 0, "DECIMAL_PRECISION"
	case unit == 0:
		unit, parts[1] = 1, parts[1]+(parts[2] + "00")[:2]
	}
	if n, _ := strconv.ParseInt(parts[1], 10, 64); n > 0 {
		return money.Amount(n) * unit, ""
	}
	return 0, "CANNOT_BE_ZERO_OR_NEGATIVE"
}

func paypalMoneyOf(currency money.Currency, amount money.Amount) paypalMoney {
	if unit := paypalWhole[currency]; unit > 0 {
		return paypalMoney{currency, fmt.Sprint(int64(amount / unit))}
	}
	return paypalMoney{currency, fmt.Sprintf("%d.%02d", amount/100, amount%100)}
}

func (p *PayPal) link(rel, path string) object {
	return object{"rel": rel, "href": p.URL + path, "method": "GET"}
}

// Visit implements Dialect. A payer whose bank declines learns so only at the capture.
func (p *PayPal) Visit(page string, act Act) (back string, ok bool) {
	if id, ok := strings.CutPrefix(page, p.URL+"/agreements/approve?approval_session_id="); ok {
		return p.approveSetup(id, act)
	}
	o := p.orders[strings.TrimPrefix(page, p.URL+"/checkoutnow?token=")]
	if o == nil || o.experience == nil || o.charge != nil || p.DropsOrders {
		return "", false
	}
	if act == Cancels {
		return o.experience.Cancel + "?token=" + o.id, true
	}
	p.agree(o, act)
	p.announce("CHECKOUT.ORDER.APPROVED", "checkout-order", p.orderObject(o))
	return o.experience.Return + "?" + url.Values{"token": {o.id}, "PayerID": {"QYR5Z8XDVJNXQ"}}.Encode(), true
}
