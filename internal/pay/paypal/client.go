package paypal

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"
)

// refusal is an error that PayPal itself worded. It keeps only codes, as a message could quote the request.
type refusal struct {
	request string
	status  int
	issue   string // the first of the details, or else the error's name
	debugID string // what PayPal's support asks for
}

func (r *refusal) Error() string {
	return fmt.Sprintf("paypal: %s answered %d %s (debug id %q)", r.request, r.status, r.issue, r.debugID)
}

// refusedWith is nil for any error but PayPal's own with one of these statuses.
func refusedWith(err error, statuses ...int) *refusal {
	if r, ok := errors.AsType[*refusal](err); ok && slices.Contains(statuses, r.status) {
		return r
	}
	return nil
}

// refused is nil unless the request was understood and turned down, so that it did nothing.
func refused(err error) *refusal {
	return refusedWith(err, http.StatusBadRequest, http.StatusForbidden, http.StatusNotFound, http.StatusUnprocessableEntity)
}

func isMissing(err error) bool { return refusedWith(err, http.StatusNotFound) != nil }

var codePattern = regexp.MustCompile(`^[A-Za-z0-9_]{1,64}$`)

// firstCode is the first of the texts that has the shape of a code, and so is safe to store and log.
func firstCode(texts ...string) string {
	if i := slices.IndexFunc(texts, codePattern.MatchString); i >= 0 {
		return texts[i]
	}
	return ""
}

func failure(request string, status int, body []byte) error {
	var said struct {
		Name    string
		Error   string // the name, from the service that issues tokens
		DebugID string `json:"debug_id"`
		Details []struct{ Issue string }
	}
	_ = json.Unmarshal(body, &said) // what is not JSON has no name
	issue := firstCode(said.Name, said.Error)
	if issue == "" {
		return fmt.Errorf("paypal: %s answered %d", request, status)
	}
	if len(said.Details) > 0 {
		issue = firstCode(said.Details[0].Issue, issue)
	}
	return &refusal{request, status, issue, firstCode(said.DebugID)}
}

func (g *Gateway) get(ctx context.Context, path string, into any) error {
	return g.call(ctx, http.MethodGet, path, "", nil, into)
}

// post sends the body under an idempotency key.
func (g *Gateway) post(ctx context.Context, path, key string, body, into any) error {
	text, err := json.Marshal(body)
	if err != nil {
		return err
	}
	return g.call(ctx, http.MethodPost, path, key, text, into)
}

// call renews the access token once if PayPal no longer takes it.
func (g *Gateway) call(ctx context.Context, method, path, key string, body []byte, into any) error {
	for rejected := ""; ; {
		token, err := g.accessToken(ctx, rejected)
		if err != nil {
			return err
		}
		request, err := http.NewRequestWithContext(ctx, method, g.config.URL+path, bytes.NewReader(body))
		if err != nil {
			return err
		}
		request.Header.Set("Authorization", "Bearer "+token)
		request.Header.Set("Content-Type", "application/json")
		if key != "" {
			request.Header.Set("PayPal-Request-Id", key)
			request.Header.Set("Prefer", "return=representation")
		}
		status, err := g.send(request, into)
		if status != http.StatusUnauthorized || rejected != "" {
			return err
		}
		rejected = token
	}
}

func (g *Gateway) send(request *http.Request, into any) (status int, err error) {
	request.Header.Set("Accept", "application/json")
	reply, err := g.client.Do(request)
	if err != nil {
		return 0, fmt.Errorf("paypal: %w", err)
	}
	defer func() { _ = reply.Body.Close() }()
	body, err := io.ReadAll(reply.Body)
	switch what := request.Method + " " + request.URL.Path; {
	case err != nil:
		err = fmt.Errorf("paypal: %s: %w", what, err)
	case reply.StatusCode/100 != 2:
		err = failure(what, reply.StatusCode, body)
	case json.Unmarshal(body, into) != nil:
		err = fmt.Errorf("paypal: %s answered with something that cannot be read", what)
	}
	return reply.StatusCode, err
}

type accessToken struct {
	value   string
	renewAt time.Time
}

// accessToken is the one that is kept, unless that is old or was rejected. Callers that find so at once share one renewal.
func (g *Gateway) accessToken(ctx context.Context, rejected string) (_ string, err error) {
	var token accessToken
	select {
	case token = <-g.token:
	case <-ctx.Done():
		return "", ctx.Err()
	}
	defer func() { g.token <- token }()
	if token.value == rejected || !time.Now().Before(token.renewAt) {
		token, err = g.signIn(ctx)
	}
	return token.value, err
}

func (g *Gateway) signIn(ctx context.Context) (accessToken, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, g.config.URL+"/v1/oauth2/token", strings.NewReader("grant_type=client_credentials"))
	if err != nil {
		return accessToken{}, err
	}
	request.SetBasicAuth(g.config.ClientID, g.config.Secret)
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	var issued struct {
		Token   string `json:"access_token"`
		Seconds int32  `json:"expires_in"`
	}
	_, err = g.send(request, &issued)
	if r, ok := errors.AsType[*refusal](err); ok {
		// Not wrapped, so that nobody takes it for a refusal of the request that needed the token.
		return accessToken{}, fmt.Errorf("paypal: signing in with the client id and secret was answered %d %s", r.status, r.issue)
	} else if err != nil {
		return accessToken{}, err
	} else if issued.Token == "" {
		return accessToken{}, errors.New("paypal: signing in gave no access token")
	}
	return accessToken{issued.Token, time.Now().Add(time.Duration(issued.Seconds) * time.Second / 10 * 9)}, nil
}
