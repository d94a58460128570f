package stripe

import (
	"context"
	"encoding/json"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	sdk "github.com/stripe/stripe-go/v85"

	"github.com/regrade/regrade/internal/pay"
)

// tolerance is how far a notice's time may be from this server's, either way.
const tolerance = 5 * time.Minute

// Notice implements pay.Gateway. It reads only ids, so the endpoint may have any API version.
func (g *Gateway) Notice(ctx context.Context, notice pay.Notice) ([]string, error) {
	signature := notice.Header("Stripe-Signature")
	signs := func(secret string) bool {
		return secret != "" && sdk.ValidatePayload(notice.Body, signature, secret, sdk.WithTolerance(tolerance)) == nil
	}
	if !slices.ContainsFunc(g.config.WebhookSecrets, signs) || postdated(signature) {
		return nil, pay.ErrForged
	}
	var event struct {
		Data struct {
			Object struct {
				Kind     string            `json:"object"`
				Metadata map[string]string `json:"metadata"`
				Intent   string            `json:"payment_intent"`
			} `json:"object"`
		} `json:"data"`
	}
	_ = json.Unmarshal(notice.Body, &event) // an event of another shape is about nothing of ours
	object := event.Data.Object
	if object.Metadata[attemptKey] == "" && object.Intent != "" && slices.Contains([]string{"refund", "dispute", "charge"}, object.Kind) {
		var intent sdk.PaymentIntent
		if err := g.get(ctx, intents+"/"+url.PathEscape(object.Intent), nil, &intent); err != nil && !isMissing(err) {
			return nil, err
		} else if err == nil && intent.ID != object.Intent {
			return nil, errNonsense
		}
		object.Metadata = intent.Metadata
	}
	if attempt := object.Metadata[attemptKey]; attempt != "" {
		return []string{attempt}, nil
	}
	return nil, nil
}

// postdated is the half of the check that the SDK leaves out.
func postdated(signature string) bool {
	for part := range strings.SplitSeq(signature, ",") {
		if stamp, ok := strings.CutPrefix(part, "t="); ok {
			if at, err := strconv.ParseInt(stamp, 10, 64); err != nil || at > time.Now().Add(tolerance).Unix() {
				return true
			}
		}
	}
	return false
}
