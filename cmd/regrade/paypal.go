package main

import (
	"time"

	"github.com/regrade/regrade/internal/pay"
)

type paypalFlags struct{}

// open is nil if the provider is not switched on.
func (paypalFlags) open(time.Duration) (pay.Gateway, error) { return nil, nil }
