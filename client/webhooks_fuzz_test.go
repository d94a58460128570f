package client_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/regrade/regrade/client"
)

func FuzzAnAlteredDeliveryIsRefused(f *testing.F) {
	for part := range uint8(4) {
		for _, put := range []string{"", "0", " ", ".", "+", "v1,"} {
			f.Add(part, uint8(0), uint8(0), put)
			f.Add(part, uint8(4), uint8(1), put)
		}
	}
	f.Fuzz(func(t *testing.T, part, at, cut uint8, put string) {
		alter := func(text string) string {
			from := min(int(at), len(text))
			return text[:from] + put + text[min(from+int(cut), len(text)):]
		}
		header, body := signed(t, 0, secretOf("a")), delivery
		var intact bool
		switch name := []string{"", "Webhook-Id", "Webhook-Timestamp", "Webhook-Signature"}[part%4]; name {
		case "":
			body = alter(body)
			intact = body == delivery
		default:
			sent := header.Get(name)
			header.Set(name, alter(sent))
			intact = header.Get(name) == sent
			for other := range strings.FieldsSeq(header.Get("Webhook-Signature")) {
				intact = intact || other == sent // there may be several signatures
			}
		}
		if event, err := client.VerifyWebhook(secretOf("a"), header, []byte(body)); intact && event.ID != "evt_1" || !intact && !errors.Is(err, client.ErrUnverified) {
			t.Errorf("%q with %q gave %v", body, header, err)
		}
	})
}
