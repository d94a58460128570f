package standin

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"net/http"
	"time"
)

// Changed implements Dialect.
func (p *PayPal) Changed(ch *Charge, change Change) {
	switch r, d := change.Refund, change.Dispute; {
	case r != nil:
		kind := map[State]string{Done: "PAYMENT.CAPTURE.REFUNDED", UnderWay: "PAYMENT.REFUND.PENDING", Failed: "PAYMENT.REFUND.FAILED"}[r.State]
		p.announce(kind, "refund", p.refundObject(ch, r))
	case d != nil && change.New:
		p.announce("CUSTOMER.DISPUTE.CREATED", "dispute", p.disputeObject(ch, d))
	case d != nil:
		if d.State == Done {
			p.announce("PAYMENT.CAPTURE.REVERSED", "refund", p.reversalObject(ch, d))
		}
		p.announce("CUSTOMER.DISPUTE.RESOLVED", "dispute", p.disputeObject(ch, d))
	default:
		kind := map[State]string{Done: "PAYMENT.CAPTURE.COMPLETED", UnderWay: "PAYMENT.CAPTURE.PENDING", Failed: "PAYMENT.CAPTURE.DECLINED"}[ch.State]
		p.announce(kind, "capture", p.captureObject(p.captures[ch.ID]))
	}
}

// announce writes a body with a space and a bare ampersand, which no longer passes the check once it is encoded again.
func (p *PayPal) announce(kind, resourceType string, resource object) {
	event := encode(object{"id": p.id("WH-"), "event_version": "1.0", "event_type": kind, "resource_type": resourceType, "resource": resource})
	body := append([]byte(`{"summary": "Notice to Acme & Sons", `), event[1:]...)
	p.notices = append(p.notices, Notice{kind, body, func(proof Proof) http.Header {
		shift := map[Proof]time.Duration{Stale: -time.Hour, Future: time.Hour}[proof]
		id, at, webhook := p.id("transmission-"), time.Now().Add(shift).UTC().Format(time.RFC3339), paypalWebhook
		if proof == Forged {
			webhook = PayPalOtherWebhook
		}
		header := http.Header{}
		header.Set("PAYPAL-TRANSMISSION-ID", id)
		header.Set("PAYPAL-TRANSMISSION-TIME", at)
		header.Set("PAYPAL-TRANSMISSION-SIG", paypalSignature(id, at, webhook, body))
		header.Set("PAYPAL-CERT-URL", p.URL+"/v1/notifications/certs/CERT-1")
		header.Set("PAYPAL-AUTH-ALGO", "SHA256withRSA")
		return header
	}})
}

// PayPalOtherWebhook is the one that a Forged notice is rightly signed for.
const PayPalOtherWebhook = "9XX0000000000000X"

// paypalSignature covers what PayPal's does. Only PayPal checks it, so a keyed hash can stand for RSA.
func paypalSignature(id, at, webhook string, body []byte) string {
	mac := hmac.New(sha256.New, []byte("the stand-in's signing key"))
	_, _ = fmt.Fprintf(mac, "%s|%s|%s|%d", id, at, webhook, crc32.ChecksumIEEE(bytes.TrimSpace(body)))
	return base64.StdEncoding.EncodeToString(mac.Sum(nil))
}

// verifySignature takes the last of a field that is given twice, as most parsers do.
func (p *PayPal) verifySignature(r Request) Reply {
	var asked struct {
		Algorithm   string          `json:"auth_algo"`
		Certificate string          `json:"cert_url"`
		ID          string          `json:"transmission_id"`
		Signature   string          `json:"transmission_sig"`
		Time        string          `json:"transmission_time"`
		Webhook     string          `json:"webhook_id"`
		Event       json.RawMessage `json:"webhook_event"`
	}
	if decodeStrictly(r, &asked) != nil || asked.Algorithm == "" || asked.Certificate == "" || asked.Webhook == "" || asked.Event == nil {
		return paypalMalformed
	}
	verdict := "FAILURE"
	if asked.Algorithm == "SHA256withRSA" && asked.Signature == paypalSignature(asked.ID, asked.Time, asked.Webhook, asked.Event) {
		verdict = "SUCCESS"
	}
	return Reply{Status: http.StatusOK, Body: object{"verification_status": verdict}}
}
