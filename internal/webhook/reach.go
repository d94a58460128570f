package webhook

import (
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"syscall"
	"time"
)

// Reach is how far into private networks a delivery may go.
type Reach int

// The zero Reach is the safe one.
const (
	Public Reach = iota
	PublicAndLoopback
	Anywhere
)

// notPublic is what netip calls global unicast although it is not the public
// internet, and the IPv6 ranges that tunnel to an IPv4 address of the sender's choosing.
var notPublic = []netip.Prefix{
	netip.MustParsePrefix("0.0.0.0/8"), netip.MustParsePrefix("100.64.0.0/10"), netip.MustParsePrefix("192.0.0.0/24"),
	netip.MustParsePrefix("198.18.0.0/15"), netip.MustParsePrefix("240.0.0.0/4"),
	netip.MustParsePrefix("::/96"), netip.MustParsePrefix("64:ff9b:1::/48"), netip.MustParsePrefix("2001::/32"),
	netip.MustParsePrefix("2002::/16"), netip.MustParsePrefix("fec0::/10"),
}

// nat64 carries an IPv4 address in its last four bytes. A host with only IPv6 reaches the public internet through it.
var nat64 = netip.MustParsePrefix("64:ff9b::/96")

// Check is an error, which says how to allow it, for an address beyond reach.
func (r Reach) Check(address netip.Addr) error {
	address = address.Unmap().WithZone("")
	if r == Anywhere || r == PublicAndLoopback && address.IsLoopback() {
		return nil
	}
	if nat64.Contains(address) {
		address = netip.AddrFrom4([4]byte(address.AsSlice()[12:]))
	}
	if address.IsGlobalUnicast() && !address.IsPrivate() && !slices.ContainsFunc(notPublic, func(p netip.Prefix) bool { return p.Contains(address) }) {
		return nil
	}
	return fmt.Errorf("%s is not a public address; --webhooks-allow-private allows it", address)
}

// control runs after a name has been resolved and before each connection, so a name cannot pass once and point elsewhere later.
func (r Reach) control(_, address string, _ syscall.RawConn) error {
	parsed, err := netip.ParseAddrPort(address)
	if err != nil {
		return err
	}
	return r.Check(parsed.Addr())
}

// client follows no redirect and uses no proxy, either of which would go around the check.
func (r Reach) client() *http.Client {
	return &http.Client{
		Timeout:       attemptTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport: &http.Transport{
			DialContext:       (&net.Dialer{Control: r.control}).DialContext,
			ForceAttemptHTTP2: true, MaxIdleConnsPerHost: workersPerWebhook, IdleConnTimeout: time.Minute, MaxResponseHeaderBytes: 64 << 10,
		},
	}
}
