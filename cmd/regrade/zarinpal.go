package main

import (
	"time"

	"github.com/regrade/regrade/internal/pay"
)

type zarinpalFlags struct{}

// open is nil if the provider is not switched on.
func (zarinpalFlags) open(time.Duration) (pay.Gateway, error) { return nil, nil }
