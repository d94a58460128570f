package verify

import (
	"context"
	"fmt"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/store"
)

// checkRevenue holds the running sums behind the console's overview against the events.
func (a *audit) checkRevenue(ctx context.Context) error {
	if a.Deleting > 0 {
		return nil
	}
	running, err := a.db.Revenue(ctx)
	if err != nil {
		return err
	}
	recounted, err := a.db.RecountRevenue(ctx)
	if err != nil {
		return err
	}
	kept, want := revenueRows(running), revenueRows(recounted)
	for _, row := range keysOf(kept, want) {
		if kept[row] != want[row] {
			a.shared(Revenue, "the sums for %s are {%s}, and the events give {%s}", row, kept[row], want[row])
		}
	}
	return nil
}

// revenueRows words each sum that is not zero.
func revenueRows(r store.Revenue) map[string]string {
	rows := map[string]string{}
	for key, f := range r.Flows {
		if f != (billing.Flow{}) {
			rows[fmt.Sprintf("%s in %s", key.Currency, key.Month.Start().Format("2006-01"))] = fmt.Sprintf(
				"new %d, imported %d, upgrade %d, downgrade %d, churn %d, %d failed payments of %d", f.New, f.Imported, f.Upgrade, f.Downgrade, f.Churn, f.FailedPayments, f.FailedAmount)
		}
	}
	for key, n := range r.Plans {
		if n != (store.PlanCount{}) {
			rows[fmt.Sprintf("%s on the plan %q, %s", key.Currency, key.Plan, key.Status)] = fmt.Sprintf("%d accounts, mrr %d", n.Accounts, n.MRR)
		}
	}
	return rows
}
