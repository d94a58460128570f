package main

import (
	"errors"
	"testing"
)

// Only settings are made here, never an adapter, so nothing can be sent.
func TestOnlyLoopbackAndASandboxHostAreNotLive(t *testing.T) {
	for address, want := range map[string][2]bool{ // for PayPal and for Zarinpal
		"":                                     {true, true},
		"https://api-m.paypal.com":             {true, true},
		"https://payment.zarinpal.com":         {true, true},
		"https://API-M.sandbox.paypal.com:443": {false, true},
		"https://sandbox.zarinpal.com":         {true, false},
		"https://api-m.sandbox.paypal.com.example.com": {true, true},
		"https://proxy.example/sandbox.zarinpal.com":   {true, true},
		"http://127.0.0.1:9000":                        {false, false},
		"http://[::1]:9000":                            {false, false},
	} {
		paypal, paypalErr := paypalFlags{ClientID: "id", Secret: "secret", URL: address}.config(0)
		zarinpal, zarinpalErr := zarinpalFlags{MerchantID: "00000000-0000-0000-0000-000000000000", URL: address}.config(0)
		if err := errors.Join(paypalErr, zarinpalErr); err != nil {
			t.Fatal(err)
		}
		if got := [2]bool{paypal.Live, zarinpal.Live}; got != want {
			t.Errorf("%q is live: %v, want %v", address, got, want)
		}
	}
}
