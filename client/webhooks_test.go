package client_test

import (
	"encoding/base64"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/regrade/regrade/client"
)

const delivery = `{"id": "evt_1", "type": "invoice.paid", "account": "acme", "version": 7,
	"created_at": "2027-04-01T00:00:00Z", "timestamp": "2027-04-01T00:00:00Z", "data": {"total":4990}}`

func secretOf(letter string) string {
	return "whsec_" + base64.StdEncoding.EncodeToString([]byte(strings.Repeat(letter, 32)))
}

// signed is the headers of a delivery that the official library signed with each secret.
func signed(t *testing.T, age time.Duration, secrets ...string) http.Header {
	t.Helper()
	at, signatures := time.Now().Add(-age), []string{}
	for _, secret := range secrets {
		signer, err := standardwebhooks.NewWebhook(secret)
		if err != nil {
			t.Fatal(err)
		}
		signature, err := signer.Sign("evt_1", at, []byte(delivery))
		if err != nil {
			t.Fatal(err)
		}
		signatures = append(signatures, signature)
	}
	return http.Header{"Webhook-Id": {"evt_1"}, "Webhook-Timestamp": {strconv.FormatInt(at.Unix(), 10)}, "Webhook-Signature": {strings.Join(signatures, " ")}}
}

func TestEitherSecretVerifiesDuringARotation(t *testing.T) {
	header := signed(t, 4*time.Minute, secretOf("a"), secretOf("b"))
	for _, secret := range []string{secretOf("a"), secretOf("b")} {
		e, err := client.VerifyWebhook(secret, header, []byte(delivery))
		if err != nil || e.ID != "evt_1" || e.Type != "invoice.paid" || e.Account != "acme" || e.Version != 7 || string(e.Data) != `{"total":4990}` {
			t.Errorf("got %+v, %v", e, err)
		}
	}
}

func TestAForgedOrOldDeliveryIsUnverified(t *testing.T) {
	secret := secretOf("a")
	edited := func(name, value string) http.Header {
		header := signed(t, 0, secret)
		header.Set(name, value)
		return header
	}
	for name, header := range map[string]http.Header{
		"another secret":  signed(t, 0, secretOf("b")),
		"too old":         signed(t, 6*time.Minute, secret),
		"from the future": signed(t, -6*time.Minute, secret),
		"another id":      edited("Webhook-Id", "evt_2"),
		"another time":    edited("Webhook-Timestamp", strconv.FormatInt(time.Now().Unix()-60, 10)),
		"no signature":    edited("Webhook-Signature", ""),
		"no headers":      nil,
	} {
		if _, err := client.VerifyWebhook(secret, header, []byte(delivery)); !errors.Is(err, client.ErrUnverified) {
			t.Errorf("%s: %v", name, err)
		}
	}
	if _, err := client.VerifyWebhook(secret, signed(t, 0, secret), []byte(delivery+" ")); !errors.Is(err, client.ErrUnverified) {
		t.Errorf("another body: %v", err)
	}
	for _, unusable := range []string{"", "whsec_", "whsec_!"} {
		if _, err := client.VerifyWebhook(unusable, signed(t, 0, secret), []byte(delivery)); err == nil || errors.Is(err, client.ErrUnverified) {
			t.Errorf("the secret %q must be blamed, not the delivery: %v", unusable, err)
		}
	}
}
