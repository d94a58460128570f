package main

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/pay"
	"github.com/regrade/regrade/internal/pay/zarinpal"
)

type zarinpalFlags struct {
	MerchantID string `help:"The terminal's merchant id. It switches Zarinpal on." placeholder:"SECRET"`
	URL        string `help:"Where Zarinpal's gateway is (default: https://payment.zarinpal.com; its sandbox is https://sandbox.zarinpal.com)." placeholder:"URL"`
	Rate       int    `help:"The most requests a second that this server sends to Zarinpal (default: 10)." placeholder:"N"`
}

const zarinpalSandbox = "sandbox.zarinpal.com"

var zarinpalMerchantID = regexp.MustCompile(`^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)

// open is nil if the provider is not switched on.
func (f zarinpalFlags) open(timeout time.Duration) (pay.Gateway, error) {
	config, err := f.config(timeout)
	if config == nil {
		return nil, err
	}
	return zarinpal.New(*config), nil
}

// config is nil if the provider is not switched on. No error quotes the merchant id.
func (f zarinpalFlags) config(timeout time.Duration) (*zarinpal.Config, error) {
	config := zarinpal.Config{MerchantID: strings.ToLower(strings.TrimSpace(f.MerchantID)),
		URL: strings.TrimRight(cmp.Or(f.URL, "https://payment.zarinpal.com"), "/"), Rate: cmp.Or(f.Rate, 10), Timeout: timeout}
	switch {
	case config.MerchantID == "" && f.URL != "":
		return nil, errors.New("--zarinpal-url needs --zarinpal-merchant-id")
	case config.MerchantID == "":
		return nil, nil
	case !zarinpalMerchantID.MatchString(config.MerchantID):
		return nil, errors.New("--zarinpal-merchant-id must be the 36 characters of a UUID, as Zarinpal's panel shows it")
	case config.Rate < 1 || config.Rate > 1000:
		return nil, fmt.Errorf("--zarinpal-rate must be from 1 to 1000, not %d", config.Rate)
	}
	if err := checkProviderURL("--zarinpal-url", config.URL); err != nil {
		return nil, err
	}
	config.Live = isLiveHost(config.URL, zarinpalSandbox)
	return &config, nil
}
