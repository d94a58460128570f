package main

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/pay"
	"github.com/regrade/regrade/internal/pay/stripe"
)

type stripeFlags struct {
	SecretKey     string   `help:"A secret or restricted key. It switches Stripe on." placeholder:"SECRET"`
	WebhookSecret []string `help:"The signing secret of the webhook endpoint, or several while one replaces another. Without it, Stripe is only polled." placeholder:"SECRET"`
	URL           string   `help:"Where Stripe's API is (default: https://api.stripe.com)." placeholder:"URL"`
	Rate          int      `help:"The most requests a second that this server sends to Stripe (default: 20)." placeholder:"N"`
}

// open is nil if the provider is not switched on. No error quotes a value, which may be a secret in the wrong place.
func (f stripeFlags) open(timeout time.Duration) (pay.Gateway, error) {
	config := stripe.Config{Key: strings.TrimSpace(f.SecretKey), URL: cmp.Or(f.URL, "https://api.stripe.com"), Rate: cmp.Or(f.Rate, 20), Timeout: timeout}
	for _, secret := range f.WebhookSecret {
		if secret = strings.TrimSpace(secret); secret == "" {
			continue
		}
		if !strings.HasPrefix(secret, "whsec_") || secret == "whsec_" {
			return nil, errors.New("--stripe-webhook-secret must be an endpoint's signing secret, which starts with whsec_")
		}
		config.WebhookSecrets = append(config.WebhookSecrets, secret)
	}
	switch {
	case config.Key == "" && len(config.WebhookSecrets) > 0:
		return nil, errors.New("--stripe-webhook-secret needs --stripe-secret-key")
	case config.Key == "":
		return nil, nil
	case strings.HasPrefix(config.Key, "pk_") || strings.HasPrefix(config.Key, "whsec_"):
		return nil, errors.New("--stripe-secret-key must be a secret key (sk_) or a restricted one (rk_), not a publishable key or a signing secret")
	case strings.ContainsFunc(config.Key, func(r rune) bool { return r <= ' ' || r > '~' }):
		return nil, errors.New("--stripe-secret-key has a space or another character that no key has")
	case config.Rate < 1 || config.Rate > 1000:
		return nil, fmt.Errorf("--stripe-rate must be from 1 to 1000, not %d", config.Rate)
	}
	if err := checkProviderURL("--stripe-url", config.URL); err != nil {
		return nil, err
	}
	if u, _ := url.Parse(config.URL); u.Path != "" && u.Path != "/" {
		return nil, errors.New("--stripe-url must have no path") // the SDK would send the request, and then refuse to read the answer
	}
	return stripe.New(config), nil
}
