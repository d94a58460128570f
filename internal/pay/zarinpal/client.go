package zarinpal

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
)

// code is how Zarinpal says what came of a request.
type code int64

const (
	done            code = 100
	verifiedEarlier code = 101
	tooManyTries    code = -12
	amountDiffers   code = -50
	notPaid         code = -51
	internalFault   code = -52
	otherMerchant   code = -53
	badAuthority    code = -54
	notFound        code = -55
)

// reasons stand in for Zarinpal's own messages, which could quote the merchant id.
var reasons = map[code]string{
	-9: "invalid_request", -10: "wrong_merchant_id_or_ip", -11: "terminal_inactive", tooManyTries: "too_many_tries",
	-13: "terminal_limit_reached", -14: "callback_domain_not_registered", -15: "terminal_suspended", -16: "merchant_level_too_low",
	-17: "merchant_level_too_low", -18: "referrer_not_registered", -19: "terminal_banned", -40: "invalid_metadata", -41: "amount_above_maximum",
	amountDiffers: "amount_differs", notPaid: "not_paid", internalFault: "internal_fault",
	otherMerchant: "another_merchant", badAuthority: "invalid_authority", notFound: "not_found",
	-60: "bank_refused_reversal", -61: "not_reversible", -62: "server_ip_not_registered", -63: "too_late_to_reverse",
}

func (c code) reason() string {
	if reason, known := reasons[c]; known {
		return reason
	}
	return "code_" + strconv.FormatInt(int64(c), 10)
}

// answer is the "data" of a reply, or else its "errors".
type answer struct {
	method string
	code   code

	Code      json.Number `json:"code"` // sometimes a string
	Authority string      `json:"authority"`
	Status    string      `json:"status"`
	RefID     json.Number `json:"ref_id"`
}

// unexpected is for a code on which the caller cannot decide.
func (a answer) unexpected() error {
	return fmt.Errorf("zarinpal: %s answered %d (%s)", a.method, a.code, a.code.reason())
}

// post gives an answer whatever the HTTP status, since Zarinpal sends refusals with several.
func (g *Gateway) post(ctx context.Context, method string, fields map[string]any) (answer, error) {
	fields["merchant_id"] = g.config.MerchantID
	body, err := json.Marshal(fields)
	if err != nil {
		return answer{}, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, g.config.URL+"/pg/v4/payment/"+method+".json", bytes.NewReader(body))
	if err != nil {
		return answer{}, err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Accept", "application/json")
	reply, err := g.client.Do(request)
	if err != nil {
		return answer{}, fmt.Errorf("zarinpal: %w", err)
	}
	defer func() { _ = reply.Body.Close() }()
	if body, err = io.ReadAll(reply.Body); err != nil {
		return answer{}, fmt.Errorf("zarinpal: %w", err)
	}
	a, ok := decode(body)
	if a.method = method; !ok {
		return answer{}, fmt.Errorf("zarinpal: %s answered HTTP %d with no code", method, reply.StatusCode)
	}
	return a, nil
}

// decode takes whichever part has a code. The other is an empty list or object, or is missing.
func decode(body []byte) (answer, bool) {
	var parts struct{ Data, Errors json.RawMessage }
	if json.Unmarshal(body, &parts) != nil {
		return answer{}, false
	}
	var listed []json.RawMessage
	if json.Unmarshal(parts.Errors, &listed) == nil && len(listed) > 0 {
		parts.Errors = listed[0]
	}
	for _, part := range []json.RawMessage{parts.Errors, parts.Data} {
		var a answer
		if json.Unmarshal(part, &a) != nil {
			continue
		}
		if n, err := a.Code.Int64(); err == nil {
			a.code = code(n)
			return a, true
		}
	}
	return answer{}, false
}
