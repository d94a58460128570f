package engine

import (
	"context"

	"github.com/regrade/regrade/internal/billing"
)

// Check says whether an account may use a feature. It answers from memory.
func (e *Engine) Check(ctx context.Context, c Caller, account string, need billing.Need) (billing.Entitlement, error) {
	if err := c.Require(Anyone); err != nil {
		return billing.Entitlement{}, err
	}
	a, err := e.recent(ctx, c, account)
	if err != nil {
		return billing.Entitlement{}, err
	}
	return a.Check(e.shared.Load().catalog, need), nil
}
