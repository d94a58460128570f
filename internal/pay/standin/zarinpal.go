package standin

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"unicode/utf8"

	"github.com/regrade/regrade/internal/money"
)

const zarinpalMerchant = "5f0c1d2e-7a3b-4c9d-8e6f-0a1b2c3d4e5f"

func init() { register("zarinpal", newZarinpal) }

// Zarinpal is version 4 of its gateway, for a terminal that verifies automatically unless a request says otherwise.
type Zarinpal struct {
	*Core
	sessions map[string]*zarinpalSession
	codes    map[string]int // what a method is made to answer
}

type zarinpalSession struct {
	serial     int
	order      string
	rials      int64
	callback   string
	autoVerify bool
	cancelled  bool
	charge     *Charge
}

// Zarinpal has the controls that only this provider needs.
func (c *Core) Zarinpal() *Zarinpal { return c.dialect.(*Zarinpal) }

func newZarinpal(c *Core) Dialect {
	z := &Zarinpal{c, map[string]*zarinpalSession{}, map[string]int{}}
	z.route("request", Starting, z.request)
	z.route("inquiry", Reading, z.onSession(z.inquiry))
	z.route("verify", Charging, z.onSession(z.verify))
	z.route("reverse", Refunding, z.onSession(z.reverse))
	c.mux.HandleFunc("GET /pg/StartPay/{authority}", z.startPay)
	return z
}

// Facts implements Dialect. Its refunds are only reversals of the whole amount.
func (z *Zarinpal) Facts() Facts {
	return Facts{
		Env:        []string{"REGRADE_ZARINPAL_MERCHANT_ID=" + zarinpalMerchant, "REGRADE_ZARINPAL_URL=" + z.URL},
		RateVar:    "REGRADE_ZARINPAL_RATE",
		Secrets:    []string{zarinpalMerchant},
		Currencies: []Currency{{Code: "IRR", Price: 4_990_000_00, Minimum: 10_000_00}},
		Refuses:    "USD",
		Captures:   true,
	}
}

// Answer makes a method, such as "verify", refuse with a code and do nothing. Zero ends that.
func (z *Zarinpal) Answer(method string, code int) {
	defer z.lock()()
	z.codes[method] = code
}

// zarinpalError has "data" as a list or an object and one of several statuses, as the real ones do.
func zarinpalError(code int, message string) Reply {
	status, data := http.StatusUnauthorized, any(object{})
	switch code {
	case -9:
		status, data = http.StatusUnprocessableEntity, []any{}
	case -12:
		status = http.StatusTooManyRequests
	case -50, -60, -61, -62, -63:
		status = http.StatusOK
	case -52:
		status, data = http.StatusInternalServerError, []any{}
	}
	return Reply{Status: status, Body: object{"data": data, "errors": object{"code": code, "message": message, "validations": []any{}}}}
}

func zarinpalData(data object) Reply {
	return Reply{Status: http.StatusOK, Body: object{"data": data, "errors": []any{}}}
}

// Refusal implements Dialect. It quotes the merchant id, as a careless server might.
func (*Zarinpal) Refusal(status int) Reply {
	if status == http.StatusTooManyRequests {
		return zarinpalError(-12, "Too many attempts for "+zarinpalMerchant)
	}
	return zarinpalError(-52, "Unexpected error for "+zarinpalMerchant)
}

// Changed implements Dialect. Zarinpal tells nobody.
func (*Zarinpal) Changed(*Charge, Change) {}

type zarinpalRequest struct {
	Merchant    string `json:"merchant_id"`
	Authority   string `json:"authority"`
	Amount      int64  `json:"amount"`
	Currency    string `json:"currency"`
	Description string `json:"description"`
	Callback    string `json:"callback_url"`
	Metadata    struct {
		Mobile     string `json:"mobile"`
		Email      string `json:"email"`
		Order      string `json:"order_id"`
		AutoVerify *bool  `json:"auto_verify"`
	} `json:"metadata"`
}

// decodeStrictly refuses a field that the type does not have, and a body that is not sent as JSON.
func decodeStrictly(r Request, into any) error {
	if kind := r.Header.Get("Content-Type"); kind != "application/json" {
		return fmt.Errorf("the content type is %q", kind)
	}
	decoder := json.NewDecoder(bytes.NewReader(r.Body))
	decoder.DisallowUnknownFields()
	return decoder.Decode(into)
}

func (z *Zarinpal) route(method string, op Op, handler func(zarinpalRequest) Reply) {
	z.handle("POST /pg/v4/payment/"+method+".json", op, func(r Request) Reply {
		var asked zarinpalRequest
		switch err := decodeStrictly(r, &asked); {
		case err != nil:
			return zarinpalError(-9, err.Error())
		case asked.Merchant != zarinpalMerchant:
			return zarinpalError(-10, "No terminal has the id "+asked.Merchant)
		case z.codes[method] != 0:
			return zarinpalError(z.codes[method], "Refused for "+asked.Merchant)
		}
		return handler(asked)
	})
}

func (z *Zarinpal) request(asked zarinpalRequest) Reply {
	rials := asked.Amount * map[string]int64{"": 1, "IRR": 1, "IRT": 10}[asked.Currency]
	switch {
	case rials < 10_000, rials > 1_000_000_000:
		return zarinpalError(-9, "The amount or its currency is out of range.")
	case asked.Description == "", utf8.RuneCountInString(asked.Description) > 500:
		return zarinpalError(-9, "The description is missing or too long.")
	case !strings.HasPrefix(asked.Callback, "http"):
		return zarinpalError(-9, "The callback is no address.")
	}
	authority := z.id("S" + strings.Repeat("0", 23))
	z.sessions[authority] = &zarinpalSession{serial: z.serial, order: asked.Metadata.Order, rials: rials, callback: asked.Callback,
		autoVerify: asked.Metadata.AutoVerify == nil || *asked.Metadata.AutoVerify}
	return zarinpalData(object{"code": 100, "message": "Success", "authority": authority, "fee_type": "Merchant", "fee": 0})
}

// onSession takes a payment for another order or in another currency as another merchant's, since an authority can be neither.
func (z *Zarinpal) onSession(handler func(*zarinpalSession, zarinpalRequest) Reply) func(zarinpalRequest) Reply {
	return func(asked zarinpalRequest) Reply {
		switch s := z.sessions[asked.Authority]; {
		case s == nil:
			return zarinpalError(-54, "Invalid authority.")
		case s.charge != nil && (s.charge.Foreign || s.charge.Currency != "IRR"):
			return zarinpalError(-53, "The session is not this merchant's.")
		default:
			return handler(s, asked)
		}
	}
}

func (s *zarinpalSession) status() string {
	switch {
	case s.cancelled, s.charge != nil && s.charge.State == Failed:
		return "FAILED"
	case s.charge == nil:
		return "IN_BANK"
	case s.charge.State == Agreed:
		return "PAID"
	case s.charge.Held() == 0:
		return "REVERSED"
	}
	return "VERIFIED"
}

// inquiry gives its code as a string, as one of Zarinpal's own samples does.
func (*Zarinpal) inquiry(s *zarinpalSession, _ zarinpalRequest) Reply {
	return zarinpalData(object{"code": "100", "message": "Success", "status": s.status()})
}

func (*Zarinpal) verify(s *zarinpalSession, asked zarinpalRequest) Reply {
	code, known := map[string]int{"PAID": 100, "VERIFIED": 101}[s.status()]
	switch {
	case !known:
		return zarinpalError(-51, "The session is not paid.")
	case money.Amount(asked.Amount*100) != s.charge.Amount:
		return zarinpalError(-50, "The amounts are not the same.")
	}
	s.charge.State = Done
	return zarinpalData(object{"code": code, "message": "Verified", "ref_id": 70_000_000_000 + s.serial, "card_pan": "502229******5995", "fee_type": "Merchant", "fee": 0})
}

func (z *Zarinpal) reverse(s *zarinpalSession, asked zarinpalRequest) Reply {
	switch {
	case asked.Amount != 0:
		return zarinpalError(-9, "A reversal takes no amount.")
	case s.status() != "VERIFIED":
		return zarinpalError(-61, "The session is not in a successful state.")
	case z.refund(s.charge, z.id("R"), "", s.charge.Amount) == nil:
		return zarinpalError(-63, "The time for a reversal has passed.")
	}
	return zarinpalData(object{"code": 100, "message": "Reversed"})
}

// Visit implements Dialect.
func (z *Zarinpal) Visit(page string, act Act) (back string, ok bool) {
	authority := strings.TrimPrefix(page, z.URL+"/pg/StartPay/")
	s := z.sessions[authority]
	if s == nil || s.status() != "IN_BANK" {
		return "", false
	}
	state, status := Agreed, "OK"
	if act == Declines || act == Cancels {
		state, status = Failed, "NOK"
	} else if s.autoVerify {
		state = Done
	}
	if s.cancelled = act == Cancels; !s.cancelled {
		s.charge = z.record(Charge{ID: authority, Attempt: s.order, Currency: "IRR", Amount: money.Amount(s.rials * 100), State: state})
	}
	return s.callback + "?" + url.Values{"Authority": {authority}, "Status": {status}}.Encode(), true
}

// startPay is the page for a real browser, whose payer pays at once. It must come from the callback's site.
func (z *Zarinpal) startPay(w http.ResponseWriter, r *http.Request) {
	defer z.lock()()
	s := z.sessions[r.PathValue("authority")]
	from, err := url.Parse(r.Referer())
	if s == nil || err != nil || from.Host == "" || !strings.HasPrefix(s.callback, from.Scheme+"://"+from.Host+"/") {
		http.Error(w, "-18: the referrer is not the terminal's site", http.StatusForbidden)
	} else if back, ok := z.Visit(z.URL+r.URL.Path, Pays); ok {
		http.Redirect(w, r, back, http.StatusSeeOther)
	} else {
		http.Error(w, "The session has ended.", http.StatusGone)
	}
}
