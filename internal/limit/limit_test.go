package limit

import (
	"errors"
	"net/http"
	"testing"
	"time"
)

func TestOnlyAttemptsThatAreNotForgivenCount(t *testing.T) {
	l := New(2, time.Hour)
	for range 10 {
		forgive, err := l.Take("a")
		if err != nil {
			t.Fatal(err)
		}
		forgive()
	}
	for i, want := range []error{nil, nil, ErrTooMany, ErrTooMany} {
		if _, err := l.Take("a"); !errors.Is(err, want) {
			t.Errorf("attempt %d gave %v, want %v", i, err, want)
		}
	}
	if _, err := l.Take("b"); err != nil {
		t.Errorf("another key was refused: %v", err)
	}
}

func TestForwardedAddressesAreBelievedOnlyFromTrustedProxies(t *testing.T) {
	proxies := make(Proxies, 2)
	if err := errors.Join(proxies[0].UnmarshalText([]byte("10.0.0.0/8")), proxies[1].UnmarshalText([]byte("::1"))); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		peer      string
		forwarded []string
		want      string
	}{
		{"192.0.2.1:80", []string{"198.51.100.1"}, "192.0.2.1"},
		{"10.0.0.1:80", nil, "10.0.0.1"},
		{"10.0.0.1:80", []string{"203.0.113.9, 198.51.100.1, 10.0.0.2"}, "198.51.100.1"},
		{"10.0.0.1:80", []string{"203.0.113.9", "198.51.100.1:4711"}, "198.51.100.1"},
		{"10.0.0.1:80", []string{"203.0.113.9, unknown"}, "10.0.0.1"},
		{"[::ffff:10.0.0.1]:80", []string{"198.51.100.1"}, "198.51.100.1"},
		{"[::1]:80", []string{"2001:db8:1:2:3:4:5:6"}, "2001:db8:1:2::/64"},
	} {
		r := &http.Request{RemoteAddr: c.peer, Header: http.Header{"X-Forwarded-For": c.forwarded}}
		if r.RemoteAddr = proxies.Client(r); Address(r) != c.want {
			t.Errorf("%s forwarding for %q is %s, want %s", c.peer, c.forwarded, Address(r), c.want)
		}
	}
}
