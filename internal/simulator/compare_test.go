package simulator

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/simulator/model"
	"github.com/regrade/regrade/internal/store"
	"github.com/regrade/regrade/internal/verify"
)

// compare holds an account, its access, the invoices that should have changed and the provider's books against the model.
func (l *life) compare(c *customer) {
	want, asked := c.State(), time.Now()
	var got model.State
	// The checks come first, so that nothing else has brought their cache up to date.
	got.Export, got.Projects = l.access(c)
	view, err := l.engine.Account(l.ctx, app, c.name)
	l.must(view, err)
	if time.Since(asked) >= time.Second { // a check waits no longer for a renewal's charge
		got.Export, got.Projects = l.access(c)
	}
	c.view = view

	s := view.Subscription
	if s == nil {
		l.fail(c, "it has no subscription")
	}
	got.Plan, got.Price, got.Status, got.Value = view.Plan(), view.Price(), string(s.Status), int64(s.Value)
	got.Start, got.End, got.Cancelling = s.Period.Start.UTC(), s.Period.End.UTC(), s.CancelAtPeriodEnd
	if s.Scheduled != nil {
		got.Scheduled = target(s.Scheduled)
	}
	if view.Waiting != nil {
		got.Waiting = target(&view.Waiting.Change)
	}
	got.Seats, got.SeatLimit, got.Members = s.Seats, view.SeatLimit(), view.Members
	got.Balance, got.Invoices, got.HasCard = int64(view.Balances["USD"]), int(view.InvoiceCount), view.Method != nil
	got.Collected, got.Transfers = l.bank.statement(view.Tag)
	got.Credits, got.Held = view.Credits.Spendable(), view.Credits.Held()
	if *traceFlag {
		fmt.Printf("%5d %s is %v\n", l.step, c.name, got)
	}
	if got != want {
		l.fail(c, "the model (-) and the engine (+) differ:\n%s", cmp.Diff(want, got))
	}
	// Steps touch only the last few. The audit reads them all again.
	for i := max(len(c.invoices)-4, 0); i < len(c.Invoices); i++ {
		if i == len(c.invoices) || c.invoices[i].sums != c.Invoices[i].Sums {
			l.compareInvoices(c, len(c.Invoices)-i)
			return
		}
	}
}

// compareOthers is for a step that reaches every account.
func (l *life) compareOthers() {
	for _, c := range l.customers {
		if c != l.customer {
			l.compare(c)
		}
	}
}

func target(c *billing.Change) string { return fmt.Sprint(c.Target.Terms.Price, "×", c.Target.Seats) }

// access finds the limit by asking for it, and for one more.
func (l *life) access(c *customer) (export bool, projects int64) {
	check := func(need billing.Need) billing.Entitlement {
		answer, err := l.engine.Check(l.ctx, app, c.name, need)
		l.must(answer, err)
		return answer
	}
	export, projects = check(billing.Need{Feature: "export"}).Allowed, c.State().Projects
	switch {
	case !check(billing.Need{Feature: "projects", Quantity: projects}).Allowed:
		projects--
	case check(billing.Need{Feature: "projects", Quantity: projects + 1}).Allowed:
		projects++
	}
	return export, projects
}

// compareInvoices reads the latest n.
func (l *life) compareInvoices(c *customer, n int) {
	page, err := l.store.Invoices(l.ctx, c.name, store.Range{Limit: n})
	l.must(page, err)
	if len(page.Items) != min(n, len(c.Invoices)) {
		l.fail(c, "%d of its latest %d invoices are stored", len(page.Items), min(n, len(c.Invoices)))
	}
	for back, invoice := range slices.Backward(page.Items) {
		i := len(c.Invoices) - 1 - back
		if i == len(c.invoices) {
			c.invoices = append(c.invoices, seenInvoice{id: invoice.ID})
		}
		got := model.Sums{Status: string(invoice.Status), Total: int64(invoice.Total), Due: int64(invoice.AmountDue), Refunded: int64(invoice.Refunded())}
		for _, line := range invoice.Lines {
			if line.Kind == billing.Credit {
				got.Credit -= int64(line.Amount)
			} else {
				got.Charge += int64(line.Amount)
			}
		}
		c.invoices[i].sums = got
		if want := c.Invoices[i].Sums; got != want {
			l.fail(c, "invoice %d is %+v, and in the model %+v", i+1, got, want)
		}
		if !strings.HasSuffix(invoice.Number, fmt.Sprintf("-%04d", i+1)) {
			l.fail(c, "invoice %d has the number %s", i+1, invoice.Number)
		}
	}
}

// audit ends a life. Once all has been heard, polling every payment must change nothing, and the whole history must still agree.
func (l *life) audit() {
	for l.poll() {
		l.compare(l.customer)
	}
	l.note(nil, "every payment is polled")
	l.must(l.engine.SetClock(l.ctx, admin, l.world.Now))
	for _, c := range l.customers {
		l.compare(c)
		l.compareInvoices(c, len(c.Invoices)+1)
	}
	for _, coupon := range l.world.Catalog.Coupons {
		uses, err := l.engine.Usage().CouponUses(l.ctx, coupon.Code)
		if l.must(uses, err); uses != l.world.CouponUses(coupon.Code) {
			l.fail(l.customer, "%s has %d uses, and in the model %d", coupon.Code, uses, l.world.CouponUses(coupon.Code))
		}
	}
	l.verifyRecords()
}

// verifyRecords is what regrade verify does. It sees records that the model has no view of, such as the ledgers and the revenue sums.
func (l *life) verifyRecords() {
	var mismatches []verify.Mismatch
	checked, err := verify.Database(l.ctx, l.store, func(m verify.Mismatch) { mismatches = append(mismatches, m) })
	l.must(checked, err)
	if len(mismatches) > 0 {
		first, c := mismatches[0], l.customer
		if i := slices.IndexFunc(l.customers, func(c *customer) bool { return c.name == first.Account }); i >= 0 {
			c = l.customers[i]
		}
		l.fail(c, "verify finds %v (mismatches in all: %d)", first, len(mismatches))
	}
	if checked.Accounts != len(l.customers) {
		l.fail(l.customer, "verify checked %d of %d accounts", checked.Accounts, len(l.customers))
	}
}
