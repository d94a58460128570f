package engine

import (
	"context"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
)

// Check says whether an account may use a feature and, if not, which price would let it. It answers from memory.
func (e *Engine) Check(ctx context.Context, c Caller, account string, need billing.Need) (billing.Entitlement, error) {
	return e.check(ctx, c, account, need, e.shared.Load().catalog)
}

// Flag is Check with a value for every feature that the catalog knows: off, if the account's plan does not name it.
func (e *Engine) Flag(ctx context.Context, c Caller, account string, need billing.Need) (billing.Entitlement, error) {
	current := e.shared.Load().catalog
	answer, err := e.check(ctx, c, account, need, current)
	if err == nil && answer.Value.Value() == nil && answer.Reason != billing.UnknownFeature {
		answer.Value = billing.Off(current, need.Feature)
	}
	return answer, err
}

// Flags is an account's value of every feature. It answers from memory.
func (e *Engine) Flags(ctx context.Context, c Caller, account string) (catalog.Features, error) {
	if err := c.Require(Anyone); err != nil {
		return nil, err
	}
	access, id, err := e.recent(ctx, c, account)
	if err != nil {
		return nil, err
	}
	return access.Account(id).Flags(e.shared.Load().catalog), nil
}

func (e *Engine) check(ctx context.Context, c Caller, account string, need billing.Need, current *catalog.Catalog) (billing.Entitlement, error) {
	if err := c.Require(Anyone); err != nil {
		return billing.Entitlement{}, err
	}
	access, id, err := e.recent(ctx, c, account)
	if err != nil {
		return billing.Entitlement{}, err
	}
	answer := access.Check(current, need)
	if !answer.Upgradable() {
		return answer, nil
	}
	a, env := access.Account(id), billing.Env{Catalog: current}
	if a.Partner != "" {
		if env.Partner.Plans, err = e.plansOf(ctx, a.Partner); err != nil {
			return billing.Entitlement{}, err
		}
	}
	answer.Upgrade = a.Suggest(env, need, e.Now())
	return answer, nil
}

func (e *Engine) plansOf(ctx context.Context, partner string) ([]string, error) {
	return e.partnerPlans.Load(ctx, partner, func(ctx context.Context, id string) ([]string, error) {
		stored, err := e.store.Partner(ctx, id)
		return stored.Plans, err
	})
}
