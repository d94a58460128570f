package limit

import (
	"net/http"
	"net/netip"
	"testing"
)

func FuzzAClientCannotChooseItsAddress(f *testing.F) {
	for _, forged := range []string{"", "203.0.113.9", "10.0.0.7, 10.0.0.8", "unknown,", "[::1]:80", "fe80::1%a,b", `"`} {
		f.Add(forged, []byte{192, 0, 2, 1})
		f.Add(forged, netip.MustParseAddr("2001:db8::1").AsSlice())
	}
	inner := netip.MustParsePrefix("10.0.0.0/8")
	proxies := Proxies{{inner}}
	f.Fuzz(func(t *testing.T, forged string, raw []byte) {
		client, ok := netip.AddrFromSlice(raw)
		if !ok || inner.Contains(client.Unmap()) {
			return
		}
		want := netip.AddrPortFrom(client.Unmap(), 0).String()
		for _, r := range []*http.Request{
			{RemoteAddr: netip.AddrPortFrom(client, 4711).String(), Header: http.Header{"X-Forwarded-For": {forged}}},
			{RemoteAddr: "10.0.0.1:80", Header: http.Header{"X-Forwarded-For": {forged + ", " + client.String()}}},
			{RemoteAddr: "10.0.0.1:80", Header: http.Header{"X-Forwarded-For": {forged, client.String() + ",10.0.0.2"}}},
		} {
			if got := proxies.Client(r); got != want {
				t.Errorf("%s forwarding for %q is %s, want %s", r.RemoteAddr, r.Header, got, want)
			}
		}
	})
}
