// Package pricing serves the pricing table.
package pricing

import (
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

// Mount adds the pages.
func Mount(*rest.Mux, *engine.Engine) {}
