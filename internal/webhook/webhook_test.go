package webhook

import (
	"io"
	"net/http"
	"net/netip"
	"strings"
	"testing"
	"time"

	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/regrade/regrade/internal/store"
)

// These addresses are only judged. Nothing connects to them.
func TestReachJudgesAnAddress(t *testing.T) {
	for least, addresses := range map[Reach]string{
		Public:            "93.184.216.34 172.32.0.1 100.128.0.1 2606:4700::1 ::ffff:93.184.216.34 64:ff9b::5db8:d822",
		PublicAndLoopback: "127.0.0.1 127.255.0.9 ::1 ::ffff:127.0.0.1",
		Anywhere: `10.0.0.1 172.16.0.1 192.168.1.1 169.254.169.254 100.100.100.200 0.0.0.0 0.1.2.3 192.0.0.192 198.18.0.1 224.0.0.1 255.255.255.255
			:: fe80::1 fe80::1%eth0 fd00:ec2::254 fec0::1 ff02::1 ::ffff:10.0.0.1 ::10.0.0.1 64:ff9b::a00:1 64:ff9b::7f00:1 2002:a00:1:: 2001::1`,
	} {
		for text := range strings.FieldsSeq(addresses) {
			for reach := Public; reach <= Anywhere; reach++ {
				err := reach.control("tcp", netip.AddrPortFrom(netip.MustParseAddr(text), 443).String(), nil)
				if allowed := err == nil; allowed != (reach >= least) {
					t.Errorf("reach %d, %s: %v", reach, text, err)
				}
			}
		}
	}
}

func TestRetriesGoOnForThreeDaysAndThenStop(t *testing.T) {
	var total time.Duration
	for failures := 1; ; failures++ {
		pause, again := wait(failures, 0)
		if total += pause; !again {
			break
		}
		if pause <= failurePause {
			t.Errorf("the pause after %d failures is only %s", failures, pause)
		}
	}
	if total < 72*time.Hour || total > 80*time.Hour {
		t.Errorf("retries go on for %s", total)
	}
}

func TestRetryAfterIsHonouredUpToAnHour(t *testing.T) {
	now := time.Date(2027, time.April, 1, 0, 0, 0, 0, time.UTC)
	for header, want := range map[string]time.Duration{
		"120": 2 * time.Minute, "Thu, 01 Apr 2027 00:10:00 GMT": 10 * time.Minute, "4000000000": time.Hour, "soon": time.Second, "-5": time.Second,
	} {
		if pause, _ := wait(1, retryAfter(http.Header{"Retry-After": {header}}, now)); pause < want || pause > want+want/10 {
			t.Errorf("Retry-After: %s pauses %s, want %s", header, pause, want)
		}
	}
}

func TestASignatureCoversTheBody(t *testing.T) {
	secret := NewSecret()
	request, err := signed(t.Context(), "https://hooks.example", []string{secret}, store.Event{ID: "evt_1", Type: "invoice.paid", Data: []byte("{}")}, time.Now())
	if err != nil {
		t.Fatal(err)
	}
	body, _ := io.ReadAll(request.Body)
	verifier, _ := standard.NewWebhook(secret)
	if err := verifier.Verify(body, request.Header); err != nil {
		t.Error(err)
	}
	if verifier.Verify(append(body, ' '), request.Header) == nil {
		t.Error("another body passes")
	}
}
