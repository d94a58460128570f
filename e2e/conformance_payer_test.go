package e2e

import (
	"net/url"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/pay/standin"
)

// onServer cuts the server from an address, since its port changes with a restart.
func (s *till) onServer(address string) string {
	s.t.Helper()
	u, err := url.Parse(address)
	if err != nil || u.Hostname() != "127.0.0.1" {
		s.t.Fatalf("%q is no address on this server", address)
	}
	return u.RequestURI()
}

// order asks for a price, and gives the link at which to pay.
func (s *till) order(price string) string {
	s.t.Helper()
	return s.onServer(s.change(s.id, `{"price": %q, "payment": "link"}`, price).is(201).has(`{"status": "awaiting_payment"}`).text("payment_url"))
}

func (s *till) choose(link string) reply {
	s.t.Helper()
	return s.anonymous().with("Content-Type", "application/x-www-form-urlencoded").post(link, "provider="+s.at.Name)
}

// page is where a link sends a payer who chooses the provider.
func (s *till) page(link string) string {
	s.t.Helper()
	page := s.choose(link).is(303).header.Get("Location")
	if !strings.HasPrefix(page, s.at.URL+"/") {
		s.t.Fatalf("the payer is sent to %q, not to the provider\n%s", page, s.output)
	}
	return page
}

// act is the payer on the provider's page. It gives the way back, or "" if the payer stays there.
func (s *till) act(page string, act standin.Act) string {
	s.t.Helper()
	back, ok := s.at.Visit(page, act)
	if !ok {
		s.t.Fatalf("the page %s cannot be paid", page)
	}
	return back
}

// comeBack gives where the payer is sent on to.
func (s *till) comeBack(back string) string {
	s.t.Helper()
	if back == "" {
		return ""
	}
	return s.anonymous().get(s.onServer(back)).is(303).header.Get("Location")
}

// visit follows a link to the provider and back.
func (s *till) visit(link string, act standin.Act) {
	s.t.Helper()
	s.comeBack(s.act(s.page(link), act))
}

// buy pays for a price by link, which saves the method if the provider can.
func (s *till) buy(price string) {
	s.t.Helper()
	s.visit(s.order(price), standin.Pays)
	s.isOn(price)
}

func (s *till) send(notice standin.Notice, proof standin.Proof, want int) {
	s.t.Helper()
	if status, err := s.at.Send(notice, proof); err != nil || status != want {
		s.t.Errorf("the %s notice %s got %d %v, want %d\n%s", proof, notice.Type, status, err, want, s.output)
	}
}

// deliver sends the notices that are queued, and says how many there were.
func (s *till) deliver() int {
	s.t.Helper()
	notices := s.at.Notices()
	for _, notice := range notices {
		s.send(notice, standin.Genuine, 200)
	}
	return len(notices)
}

// learn lets the server find out what has happened at the provider: from its notices, or if it has none by polling.
func (s *till) learn() {
	s.t.Helper()
	if !s.at.Notifies {
		s.wait(time.Minute)
	} else if s.deliver() == 0 {
		s.t.Error("the provider has no notice to send")
	}
}
