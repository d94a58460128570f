// Package invoices serves invoices and credit notes.
package invoices

import (
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

// Mount adds the pages.
func Mount(*rest.Mux, *engine.Engine) {}
