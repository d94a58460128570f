// Package console is the operator's pages.
package console

import (
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

// Mount adds the pages.
func Mount(*rest.Mux, *engine.Engine) {}
