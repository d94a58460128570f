package main

import "testing"

func TestAnAddressWithNoPortIsRefused(t *testing.T) {
	for address, valid := range map[string]bool{"": false, ":": false, "8080": false, "localhost": false, "127.0.0.1:0": true, ":8080": true, "[::1]:8080": true} {
		if err := checkListen(address); (err == nil) != valid {
			t.Errorf("%q: %v", address, err)
		}
	}
}
