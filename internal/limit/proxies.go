package limit

import (
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// Network is a range of addresses, or a single one.
type Network struct{ prefix netip.Prefix }

// UnmarshalText reads "10.0.0.0/8" or "127.0.0.1".
func (n *Network) UnmarshalText(text []byte) (err error) {
	written := strings.TrimSpace(string(text))
	if address, err := netip.ParseAddr(written); err == nil {
		n.prefix = netip.PrefixFrom(address.Unmap(), address.Unmap().BitLen())
		return nil
	}
	if n.prefix, err = netip.ParsePrefix(written); err != nil {
		return fmt.Errorf("%q is not an address such as 127.0.0.1 or a network such as 10.0.0.0/8", written)
	}
	return nil
}

// Proxies is where the operator's own reverse proxies are.
type Proxies []Network

// Client is the address that a request came from, in the form of its RemoteAddr. A client
// can write anything in X-Forwarded-For, so that is read from its end, and only while a trusted proxy wrote it.
func (p Proxies) Client(r *http.Request) string {
	if len(p) == 0 {
		return r.RemoteAddr
	}
	client, ok := parseAddress(r.RemoteAddr)
	if !ok {
		return r.RemoteAddr
	}
	for _, hop := range slices.Backward(strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")) {
		before, ok := parseAddress(strings.TrimSpace(hop))
		if !ok || !slices.ContainsFunc(p, func(n Network) bool { return n.prefix.Contains(client) }) {
			break
		}
		client = before
	}
	return netip.AddrPortFrom(client, 0).String()
}

// parseAddress reads an address with or without a port.
func parseAddress(text string) (netip.Addr, bool) {
	address, err := netip.ParseAddr(text)
	if withPort, portErr := netip.ParseAddrPort(text); portErr == nil {
		address, err = withPort.Addr(), nil
	}
	return address.Unmap().WithZone(""), err == nil
}
