package main

import (
	"time"

	"github.com/regrade/regrade/internal/pay"
)

type stripeFlags struct{}

// open is nil if the provider is not switched on.
func (stripeFlags) open(time.Duration) (pay.Gateway, error) { return nil, nil }
