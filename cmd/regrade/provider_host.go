package main

import (
	"net/url"
	"slices"
	"strings"
)

// isLiveHost is for a provider whose keys do not show whether they are for tests.
// Any address that checkProviderURL has passed moves real money, except on loopback or a sandbox host.
func isLiveHost(address string, sandboxes ...string) bool {
	u, err := url.Parse(address)
	return err != nil || !slices.Contains(append(sandboxes, "localhost", "127.0.0.1", "::1"), strings.ToLower(u.Hostname()))
}
