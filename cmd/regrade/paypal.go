package main

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/pay"
	"github.com/regrade/regrade/internal/pay/paypal"
)

type paypalFlags struct {
	ClientID  string `help:"The client id of a REST app. With its secret, it switches PayPal on." placeholder:"ID"`
	Secret    string `help:"The app's secret." placeholder:"SECRET"`
	WebhookID string `help:"The id of the app's webhook. Without it, PayPal is only polled." placeholder:"ID"`
	URL       string `help:"Where PayPal's API is (default: https://api-m.paypal.com; its sandbox is https://api-m.sandbox.paypal.com)." placeholder:"URL"`
	Vault     bool   `help:"Save payers' PayPal accounts and charge renewals to them. PayPal must have enabled this for the app."`
	Rate      int    `help:"The most requests a second that this server sends to PayPal (default: 20)." placeholder:"N"`
}

var (
	paypalSandboxes = []string{"api-m.sandbox.paypal.com", "api.sandbox.paypal.com"}
	paypalWebhookID = regexp.MustCompile(`^[A-Za-z0-9]{0,50}$`)
)

// open is nil if the provider is not switched on.
func (f paypalFlags) open(timeout time.Duration) (pay.Gateway, error) {
	config, err := f.config(timeout)
	if config == nil {
		return nil, err
	}
	return paypal.New(*config), nil
}

// config is nil if the provider is not switched on. No error quotes a value, which may be a secret in the wrong place.
func (f paypalFlags) config(timeout time.Duration) (*paypal.Config, error) {
	config := paypal.Config{ClientID: strings.TrimSpace(f.ClientID), Secret: strings.TrimSpace(f.Secret), WebhookID: strings.TrimSpace(f.WebhookID),
		URL: strings.TrimRight(cmp.Or(f.URL, "https://api-m.paypal.com"), "/"), Vault: f.Vault, Rate: cmp.Or(f.Rate, 20), Timeout: timeout}
	switch {
	case config.ClientID == "" && config.Secret == "" && (config.WebhookID != "" || f.Vault || f.URL != ""):
		return nil, errors.New("the settings for PayPal need --paypal-client-id and --paypal-secret")
	case config.ClientID == "" && config.Secret == "":
		return nil, nil
	case config.ClientID == "":
		return nil, errors.New("--paypal-secret needs --paypal-client-id")
	case config.Secret == "":
		return nil, errors.New("--paypal-client-id needs --paypal-secret")
	case !paypalWebhookID.MatchString(config.WebhookID):
		return nil, errors.New("--paypal-webhook-id must be the letters and digits that PayPal shows as the webhook's id, not its address")
	case config.Rate < 1 || config.Rate > 1000:
		return nil, fmt.Errorf("--paypal-rate must be from 1 to 1000, not %d", config.Rate)
	}
	if err := checkProviderURL("--paypal-url", config.URL); err != nil {
		return nil, err
	}
	config.Live = isLiveHost(config.URL, paypalSandboxes...)
	return &config, nil
}
