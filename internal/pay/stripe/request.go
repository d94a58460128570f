package stripe

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	sdk "github.com/stripe/stripe-go/v85"
)

// Bounds on reading a list.
const (
	pageSize = "100"
	maxPages = 500
)

var errNonsense = errors.New("the answer is not what was asked for")

// failure is a request that did not succeed. Its text holds no secret, which the SDK's may.
type failure struct {
	text   string
	answer *sdk.Error // nil if Stripe gave none that could be read
}

func (f *failure) Error() string { return f.text }

// Stripe quotes the ends of a key that it rejects, and the SDK quotes a body that it cannot read, client secrets and all.
var secretLike = regexp.MustCompile(`(sk|rk|whsec)_[\w*]+|\w*_secret_\w*`)

func (g *Gateway) failed(method, path string, err error) error {
	if err == nil {
		return nil
	}
	text := err.Error()
	answer, ok := errors.AsType[*sdk.Error](err)
	if ok {
		message := answer.Msg
		if answer.HTTPStatusCode == http.StatusUnauthorized {
			message = "the key is wrong, or has expired"
		}
		text = fmt.Sprintf("%d %s %s: %s (request %s)", answer.HTTPStatusCode, answer.Type, answer.Code, message, answer.RequestID)
	}
	text = secretLike.ReplaceAllString(strings.ReplaceAll(text, g.config.Key, "[secret]"), "[secret]")
	return &failure{fmt.Sprintf("%s %s: %.400s", method, path, text), answer}
}

// refusal is Stripe's answer if it has judged the request and is sure to have done nothing, and otherwise nil.
// A rejected key is no refusal: that is the operator's to mend, and must not count against a customer.
func refusal(err error) *sdk.Error {
	f, ok := errors.AsType[*failure](err)
	if !ok || f.answer == nil {
		return nil
	}
	a := f.answer
	judged := slices.Contains([]int{http.StatusBadRequest, http.StatusPaymentRequired, http.StatusNotFound}, a.HTTPStatusCode)
	busy := slices.Contains([]sdk.ErrorCode{sdk.ErrorCodeRateLimit, sdk.ErrorCodeLockTimeout, sdk.ErrorCodeIdempotencyKeyInUse}, a.Code)
	if !judged || busy || a.Type != sdk.ErrorTypeCard && a.Type != sdk.ErrorTypeInvalidRequest {
		return nil
	}
	return a
}

func isMissing(err error) bool {
	answer := refusal(err)
	return answer != nil && answer.Code == sdk.ErrorCodeResourceMissing
}

// keyed are the parameters that every write has. Without a key the SDK makes one up.
func keyed(ctx context.Context, key string) sdk.Params {
	return sdk.Params{Context: ctx, IdempotencyKey: optional(key)}
}

func optional(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

func (g *Gateway) post(path string, params sdk.ParamsContainer, into sdk.LastResponseSetter) error {
	return g.failed(http.MethodPost, path, g.backend.Call(http.MethodPost, path, g.config.Key, params, into))
}

func (g *Gateway) get(ctx context.Context, path string, query url.Values, into sdk.LastResponseSetter) error {
	return g.failed(http.MethodGet, path, g.backend.CallRaw(http.MethodGet, path, g.config.Key, []byte(query.Encode()), &sdk.Params{Context: ctx}, into))
}

func expand(fields ...string) url.Values { return url.Values{"expand[]": fields} }

// list reads a list, newest first. The SDK's own iterator takes an answer that
// is no list for an empty one, which here would mean charging again.
func list[T any](ctx context.Context, g *Gateway, path string, query url.Values, id func(*T) string) iter.Seq2[*T, error] {
	return func(yield func(*T, error) bool) {
		query.Set("limit", pageSize)
		for range maxPages {
			var page struct {
				sdk.APIResource
				sdk.ListMeta
				Data []*T `json:"data"`
			}
			err := g.get(ctx, path, query, &page)
			if err == nil && (page.Data == nil || page.HasMore && len(page.Data) == 0 || slices.ContainsFunc(page.Data, func(item *T) bool { return item == nil || id(item) == "" })) {
				err = g.failed(http.MethodGet, path, errNonsense)
			}
			if err != nil {
				yield(nil, err)
				return
			}
			for _, item := range page.Data {
				if query.Set("starting_after", id(item)); !yield(item, nil) {
					return
				}
			}
			if !page.HasMore {
				return
			}
		}
		yield(nil, fmt.Errorf("GET %s: the list is longer than %d pages", path, maxPages))
	}
}
