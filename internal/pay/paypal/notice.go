package paypal

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/pay"
)

const (
	noticeLife = 10 * time.Minute // either side of now
	// maxVerifying bounds the share of the rate that unsigned requests from anyone can take up.
	maxVerifying = 4
	maxHeader    = 1000
	maxDisputed  = 20 // transactions of one dispute that are looked up
)

var (
	signatureHeaders = map[string]string{"auth_algo": "PayPal-Auth-Algo", "cert_url": "PayPal-Cert-Url", "transmission_id": "PayPal-Transmission-Id",
		"transmission_sig": "PayPal-Transmission-Sig", "transmission_time": "PayPal-Transmission-Time"}
	attemptPattern = regexp.MustCompile(`^att_[0-9A-Za-z]{1,64}$`)
)

// Notice implements pay.Gateway.
func (g *Gateway) Notice(ctx context.Context, notice pay.Notice) ([]string, error) {
	if err := g.verify(ctx, notice); err != nil {
		return nil, err
	}
	var e event
	_ = json.Unmarshal(notice.Body, &e) // other kinds of event have other types under the same names, and name no attempt
	attempts, err := g.named(ctx, e)
	slices.Sort(attempts)
	return slices.DeleteFunc(slices.Compact(attempts), func(id string) bool { return !attemptPattern.MatchString(id) }), err
}

// verify asks PayPal, so that the certificate's address, which anyone can choose, is never fetched.
func (g *Gateway) verify(ctx context.Context, notice pay.Notice) error {
	question, ok := g.question(notice)
	if !ok {
		return pay.ErrForged
	}
	select {
	case g.verifying <- struct{}{}:
		defer func() { <-g.verifying }()
	case <-ctx.Done():
		return ctx.Err()
	}
	var verdict struct {
		Status string `json:"verification_status"`
	}
	err := g.call(pay.Background(ctx), http.MethodPost, "/v1/notifications/verify-webhook-signature", "", question, &verdict)
	switch {
	case refusedWith(err, http.StatusBadRequest, http.StatusUnprocessableEntity) != nil, err == nil && verdict.Status == "FAILURE":
		return pay.ErrForged
	case err == nil && verdict.Status != "SUCCESS":
		return errors.New("paypal: the check of a notice gave no verdict")
	}
	return err
}

// question is the request that checks a notice, or false for one that is not worth asking about.
// The signature covers the body's very bytes, which encoding/json would compact and escape, so
// they are spliced in. They must be one JSON object, or they could add a webhook_id of their own.
func (g *Gateway) question(notice pay.Notice) ([]byte, bool) {
	fields := map[string]string{"webhook_id": g.config.WebhookID}
	for field, header := range signatureHeaders {
		fields[field] = notice.Header(header)
	}
	for _, value := range fields {
		if value == "" || len(value) > maxHeader {
			return nil, false
		}
	}
	sent, err := time.Parse(time.RFC3339, fields["transmission_time"])
	if err != nil || time.Since(sent).Abs() > noticeLife || !json.Valid(notice.Body) || !bytes.HasPrefix(bytes.TrimSpace(notice.Body), []byte("{")) {
		return nil, false
	}
	head, err := json.Marshal(fields)
	return slices.Concat(bytes.TrimSuffix(head, []byte("}")), []byte(`,"webhook_event":`), notice.Body, []byte("}")), err == nil
}

// event has the fields that lead to an attempt, of every kind of resource.
type event struct {
	Type     string `json:"event_type"`
	Resource struct {
		CustomID string     `json:"custom_id"`
		Units    []purchase `json:"purchase_units"`
		Links    links
		Disputed []struct {
			Capture string `json:"seller_transaction_id"`
		} `json:"disputed_transactions"`
		Customer customer
		Metadata struct {
			Order string `json:"order_id"`
		}
	}
}

// named finds the custom_ids that an event leads to. Only a capture and an order carry the attempt's for sure.
func (g *Gateway) named(ctx context.Context, e event) (ids []string, err error) {
	r := e.Resource
	var captures []string
	switch up := r.Links.find("up"); {
	case strings.HasPrefix(e.Type, "CUSTOMER.DISPUTE."):
		for _, disputed := range r.Disputed[:min(len(r.Disputed), maxDisputed)] {
			captures = append(captures, disputed.Capture)
		}
	case strings.Contains(up, capturesPath+"/"): // a refund or a reversal
		captures = []string{path.Base(up)}
	case e.Type == "VAULT.PAYMENT-TOKEN.CREATED" && r.Metadata.Order != "":
		var c checkout
		if err := g.get(ctx, at(ordersPath, r.Metadata.Order), &c); err != nil && refused(err) == nil {
			return nil, err
		}
		r.Units = c.Units
	}
	ids = []string{r.CustomID, r.Customer.Attempt}
	for _, unit := range r.Units {
		ids = append(ids, unit.CustomID)
	}
	for _, id := range slices.DeleteFunc(captures, func(id string) bool { return id == "" }) {
		var c capture
		if err := g.get(ctx, at(capturesPath, id), &c); err != nil && refused(err) == nil {
			return nil, err
		}
		ids = append(ids, c.CustomID)
	}
	return ids, nil
}
