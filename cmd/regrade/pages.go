package main

import "github.com/regrade/regrade/internal/limit"

// pageFlags are the settings of serve that concern the pages.
type pageFlags struct {
	TrustedProxies limit.Proxies `help:"The addresses or networks of your reverse proxies, such as 127.0.0.1,10.0.0.0/8. Rate limits believe X-Forwarded-For only from these." placeholder:"CIDR"`
}
