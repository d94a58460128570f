package engine

import (
	"context"
	"log/slog"
	"sync/atomic"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/importer"
	"github.com/regrade/regrade/internal/pay"
)

// linkOutcome is what came of looking for a customer's saved method.
type linkOutcome int

const (
	notLookedUp linkOutcome = iota
	linkPlanned             // a dry run asks the provider nothing
	linkFound
	linkAbsent
	linkFailed
)

// linkPatience is how many lookups may fail in a row before the rest are left for another run.
const linkPatience = 10

// linker looks up saved methods for one import.
type linker struct {
	provider pay.Linker
	log      *slog.Logger
	failures atomic.Int64 // in a row
}

// linker is nil unless Stripe is switched on.
func (e *Engine) linker() *linker {
	if provider, ok := e.gateway(string(importer.Stripe)).(pay.Linker); ok {
		return &linker{provider: provider, log: e.config.Log}
	}
	return nil
}

// find calls the provider, so it must not run inside a transaction.
func (l *linker) find(ctx context.Context, customer string) (*billing.Method, linkOutcome) {
	if l.failures.Load() >= linkPatience {
		return nil, linkFailed
	}
	method, err := l.provider.SavedMethod(pay.Background(ctx), customer)
	if err != nil {
		if l.failures.Add(1) == 1 && ctx.Err() == nil {
			l.log.WarnContext(ctx, "an import could not look up a saved method", "error", err)
		}
		return nil, linkFailed
	}
	if l.failures.Store(0); method == nil {
		return nil, linkAbsent
	}
	return method, linkFound
}
