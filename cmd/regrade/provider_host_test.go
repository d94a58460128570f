package main

import "testing"

func TestOnlyLoopbackAndASandboxHostAreNotLive(t *testing.T) {
	for address, want := range map[string][2]bool{ // for PayPal and for Zarinpal
		"https://api-m.paypal.com":                     {true, true},
		"https://payment.zarinpal.com":                 {true, true},
		"https://API-M.sandbox.paypal.com:443":         {false, true},
		"https://sandbox.zarinpal.com":                 {true, false},
		"https://api-m.sandbox.paypal.com.example.com": {true, true},
		"https://proxy.example/sandbox.zarinpal.com":   {true, true},
		"http://127.0.0.1:9000":                        {false, false},
		"http://[::1]:9000":                            {false, false},
	} {
		if got := [2]bool{isLiveHost(address, paypalSandboxes...), isLiveHost(address, zarinpalSandbox)}; got != want {
			t.Errorf("%s is live: %v, want %v", address, got, want)
		}
	}
}
