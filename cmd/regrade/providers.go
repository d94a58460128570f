package main

import (
	"cmp"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/pay"
	"github.com/regrade/regrade/internal/pay/sandbox"
)

// paymentFlags switch the providers on. Each is on once its key is given.
type paymentFlags struct {
	Stripe   stripeFlags   `embed:"" prefix:"stripe-" group:"Stripe"`
	PayPal   paypalFlags   `embed:"" prefix:"paypal-" group:"PayPal"`
	Zarinpal zarinpalFlags `embed:"" prefix:"zarinpal-" group:"Zarinpal"`

	ProviderTimeout time.Duration `help:"How long a payment provider has to answer one request (default: 30s)." placeholder:"DURATION"`
	ReturnHosts     []string      `help:"The hosts that a return_url may be on, such as app.example.com or *.example.com. A sandbox with none allows any." placeholder:"HOST"`
}

var hostPattern = regexp.MustCompile(`^(\*\.)?[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*$`)

// providers are those that are switched on, in the order in which a payer is offered them.
func (f paymentFlags) providers(isSandbox bool) (providers []pay.Provider, err error) {
	if f.ProviderTimeout < 0 || f.ProviderTimeout > time.Minute {
		return nil, fmt.Errorf("--provider-timeout must be at most 1m, not %s", f.ProviderTimeout)
	}
	for _, host := range f.ReturnHosts {
		if !hostPattern.MatchString(host) {
			return nil, fmt.Errorf("--return-hosts takes names such as app.example.com or *.example.com, with no scheme, port or path, not %q", host)
		}
	}
	if isSandbox {
		providers = append(providers, sandbox.Provider{})
	}
	for _, open := range []func(time.Duration) (pay.Gateway, error){f.Stripe.open, f.PayPal.open, f.Zarinpal.open} {
		gateway, err := open(cmp.Or(f.ProviderTimeout, 30*time.Second))
		switch {
		case err != nil:
			return nil, err
		case gateway == nil:
		case isSandbox && gateway.Traits().Live:
			return nil, fmt.Errorf("this database is a sandbox, and the settings for %s are live ones; use its test keys, or a live database", gateway.Traits().Title)
		default:
			providers = append(providers, gateway)
		}
	}
	return providers, nil
}

// checkProviderURL keeps a provider's key from crossing a network in the clear.
func checkProviderURL(flag, address string) error {
	u, err := url.Parse(address)
	if err == nil && u.User == nil && u.RawQuery == "" && u.Fragment == "" && u.Hostname() != "" {
		if host := u.Hostname(); u.Scheme == "https" || u.Scheme == "http" && (host == "localhost" || host == "127.0.0.1" || host == "::1") {
			return nil
		}
	}
	return fmt.Errorf("%s must be an https address with no user or query, or an http one on loopback", flag)
}

// isLiveHost is for a provider whose keys do not show whether they are for tests.
// Any address that checkProviderURL has passed moves real money, except on loopback or a sandbox host.
func isLiveHost(address string, sandboxes ...string) bool {
	u, err := url.Parse(address)
	return err != nil || !slices.Contains(append(sandboxes, "localhost", "127.0.0.1", "::1"), strings.ToLower(u.Hostname()))
}
