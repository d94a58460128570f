package store

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"slices"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
)

// PlanKey is a group of accounts that are counted together.
type PlanKey struct {
	Currency money.Currency
	Plan     string
	Status   billing.Status
}

// PlanCount is the size of such a group, and its monthly recurring revenue.
type PlanCount struct {
	Accounts int64
	MRR      money.Amount
}

// Revenue is the sums of all accounts' contributions, and of how they moved.
type Revenue struct {
	Flows billing.Flows
	Plans map[PlanKey]PlanCount
}

func (r *Revenue) count(c billing.Contribution, accounts int64) {
	if c.Plan == "" {
		return
	}
	if r.Plans == nil {
		r.Plans = map[PlanKey]PlanCount{}
	}
	key := PlanKey{c.Currency, c.Plan, c.Status}
	r.Plans[key] = PlanCount{r.Plans[key].Accounts + accounts, r.Plans[key].MRR + c.MRR*money.Amount(accounts)}
}

// countRevenue notes what one write's events moved. Most writes move nothing.
func (tx *Tx) countRevenue(account billing.Revenue, events []billing.Event) {
	before := account.Contribution()
	account.Follow(events, &tx.revenue.Flows)
	if after := account.Contribution(); after != before {
		tx.revenue.count(before, -1)
		tx.revenue.count(after, 1)
	}
}

func (r *Revenue) add(more Revenue) {
	for key, f := range more.Flows {
		if r.Flows == nil {
			r.Flows = billing.Flows{}
		}
		r.Flows[key] = r.Flows[key].Plus(f)
	}
	for key, n := range more.Plans {
		if r.Plans == nil {
			r.Plans = map[PlanKey]PlanCount{}
		}
		r.Plans[key] = PlanCount{r.Plans[key].Accounts + n.Accounts, r.Plans[key].MRR + n.MRR}
	}
}

func (r *Revenue) statements(shard int64) (saves []statement) {
	for _, key := range slices.SortedFunc(maps.Keys(r.Flows), func(a, b billing.FlowKey) int {
		return cmp.Or(cmp.Compare(a.Currency, b.Currency), cmp.Compare(a.Month, b.Month))
	}) {
		f := r.Flows[key]
		saves = append(saves, stmt(`INSERT INTO revenue_months AS r (currency, month, shard, new_mrr, imported_mrr, upgrade_mrr, downgrade_mrr, churn_mrr, failed_payments, failed_amount)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10) ON CONFLICT (currency, month, shard) DO UPDATE SET
			new_mrr = r.new_mrr + $4, imported_mrr = r.imported_mrr + $5, upgrade_mrr = r.upgrade_mrr + $6, downgrade_mrr = r.downgrade_mrr + $7,
			churn_mrr = r.churn_mrr + $8, failed_payments = r.failed_payments + $9, failed_amount = r.failed_amount + $10`,
			string(key.Currency), int64(key.Month), shard, int64(f.New), int64(f.Imported), int64(f.Upgrade), int64(f.Downgrade), int64(f.Churn), f.FailedPayments, int64(f.FailedAmount)))
	}
	for _, key := range slices.SortedFunc(maps.Keys(r.Plans), func(a, b PlanKey) int {
		return cmp.Or(cmp.Compare(a.Currency, b.Currency), cmp.Compare(a.Plan, b.Plan), cmp.Compare(a.Status, b.Status))
	}) {
		saves = append(saves, stmt(`INSERT INTO revenue_plans AS r (currency, plan, status, shard, accounts, mrr) VALUES ($1, $2, $3, $4, $5, $6)
			ON CONFLICT (currency, plan, status, shard) DO UPDATE SET accounts = r.accounts + $5, mrr = r.mrr + $6`,
			string(key.Currency), key.Plan, string(key.Status), shard, r.Plans[key].Accounts, int64(r.Plans[key].MRR)))
	}
	return saves
}

// Revenue reads the running sums, whose size depends on the months and plans but not on the accounts.
// It is one statement, so that the two tables agree.
func (r Reader) Revenue(ctx context.Context) (Revenue, error) {
	sums := Revenue{billing.Flows{}, map[PlanKey]PlanCount{}}
	err := r.conn.query(ctx, stmt(`
		SELECT currency, '', '', month, CAST(sum(new_mrr) AS BIGINT), CAST(sum(failed_payments) AS BIGINT), CAST(sum(imported_mrr) AS BIGINT),
			CAST(sum(upgrade_mrr) AS BIGINT), CAST(sum(downgrade_mrr) AS BIGINT), CAST(sum(churn_mrr) AS BIGINT), CAST(sum(failed_amount) AS BIGINT)
		FROM revenue_months GROUP BY currency, month
		UNION ALL
		SELECT currency, plan, status, 0, CAST(sum(mrr) AS BIGINT), CAST(sum(accounts) AS BIGINT), 0, 0, 0, 0, 0
		FROM revenue_plans GROUP BY currency, plan, status HAVING sum(accounts) <> 0 OR sum(mrr) <> 0`), func(row scanner) error {
		var (
			key    PlanKey
			month  billing.Month
			amount money.Amount
			count  int64
			f      billing.Flow
		)
		err := row.Scan(&key.Currency, &key.Plan, &key.Status, &month, &amount, &count, &f.Imported, &f.Upgrade, &f.Downgrade, &f.Churn, &f.FailedAmount)
		if key.Plan != "" {
			sums.Plans[key] = PlanCount{count, amount}
		} else {
			f.New, f.FailedPayments = amount, count
			sums.Flows[billing.FlowKey{Currency: key.Currency, Month: month}] = f
		}
		return err
	})
	return sums, err
}

// RecountRevenue works the sums out again from the events, all of which it reads, one account's write in memory at a time.
func (r Reader) RecountRevenue(ctx context.Context) (Revenue, error) {
	var (
		sums    Revenue
		account billing.Revenue
		last    Event
		write   []billing.Event
	)
	finish := func(next Event) {
		if next.Account != last.Account || next.Version != last.Version {
			account.Follow(write, &sums.Flows)
			write = write[:0]
		}
		if next.Account != last.Account {
			sums.count(account.Contribution(), 1)
			account = billing.Revenue{}
		}
		last = next
	}
	s := stmt(eventColumns+"account_id <> '' AND frequent = 0 AND (type LIKE 'subscription.%' OR type LIKE 'invoice.%' OR type = $1) ORDER BY account_id, seq", string(billing.PaymentDeclined))
	err := r.conn.query(ctx, s, func(row scanner) error {
		stored, err := scanEvent(row, &Position{})
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		finish(stored)
		write = append(write, billing.Event{Type: billing.EventType(stored.Type), CreatedAt: stored.CreatedAt})
		data := json.NewDecoder(bytes.NewReader(stored.Data))
		data.UseNumber()
		return data.Decode(&write[len(write)-1].Data)
	})
	finish(Event{})
	return sums, err
}
