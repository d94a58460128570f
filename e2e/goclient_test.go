package e2e

import (
	"errors"
	"fmt"
	"iter"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	regrade "github.com/regrade/regrade/client"
)

func goClient(t *testing.T, url, key string, options ...regrade.Option) *regrade.Client {
	t.Helper()
	c, err := regrade.New(url, key, options...)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// resultOf is a call's result, and ends the test if the call failed: resultOf(c.Account(ctx, id))(t).
func resultOf[T any](result T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return result
	}
}

func sameValue[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

func drained[T any](t *testing.T, items iter.Seq2[T, error]) (all []T) {
	t.Helper()
	for item, err := range items {
		all = append(all, resultOf(item, err)(t))
	}
	return all
}

func problemIn(t *testing.T, err, class error, code string) *regrade.Problem {
	t.Helper()
	problem, ok := errors.AsType[*regrade.Problem](err)
	if !ok || !errors.Is(err, class) || problem.Code != code {
		t.Fatalf("the error is %v, want %s as %v", err, code, class)
	}
	return problem
}

func april(day int) time.Time { return time.Date(2027, time.April, day, 0, 0, 0, 0, time.UTC) }

func TestGoClientFollowsACustomerFromPurchaseToErasure(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		ctx, admin, app := t.Context(), goClient(t, s.url, adminKey), goClient(t, s.url+"/", s.key("app"))
		sameValue(t, resultOf(app.PutAccount(ctx, "acme", regrade.AccountRequest{Name: new("Acme")}))(t).Subscription.Plan, "free")

		waiting := resultOf(app.CreateChange(ctx, "acme", regrade.ChangeRequest{Price: "basic-monthly"}))(t)
		sameValue(t, waiting.Status, regrade.ChangeAwaitingPayment)
		s.anonymous().get(waiting.PaymentURL).is(200)
		sameValue(t, resultOf(admin.Sandbox().SettlePayment(ctx, waiting.PaymentID, regrade.OutcomePaid))(t).Status, regrade.PaymentPaid)
		sameValue(t, resultOf(app.Change(ctx, "acme", waiting.ID))(t).Status, regrade.ChangeApplied)

		sameValue(t, admin.Sandbox().SetClock(ctx, april(16)), nil)
		sameValue(t, resultOf(app.Sandbox().Clock(ctx))(t), april(16))
		quote := resultOf(app.Quote(ctx, "acme", regrade.QuoteRequest{Price: "pro-monthly"}))(t)
		upgrade := resultOf(app.CreateChange(ctx, "acme", regrade.ChangeRequest{Quote: quote.ID}))(t)
		sameValue(t, resultOf(app.Invoice(ctx, "acme", upgrade.InvoiceID))(t).Bill, regrade.Bill{Currency: "USD", Subtotal: 1995, Total: 1995, AmountDue: 1995,
			Lines: []regrade.Line{{Kind: "credit", Description: "Unused time on Basic", Amount: -500}, {Kind: "charge", Description: "Remaining time on Pro", Amount: 2495}}})
		sameValue(t, []int{len(drained(t, app.Invoices("acme").All(ctx))), len(drained(t, app.Payments("acme").All(ctx))), len(drained(t, app.Changes("acme").All(ctx)))}, []int{2, 2, 2})

		sameValue(t, resultOf(app.PutMember(ctx, "acme", "owner", regrade.MemberRequest{}))(t).Seats, regrade.Seats{Used: 1, Limit: 5})
		resultOf(app.PutMember(ctx, "acme", "guest", regrade.MemberRequest{Status: regrade.MemberInvited}))(t)
		_, err := app.CreateChange(ctx, "acme", regrade.ChangeRequest{Price: "free"})
		blocker, _ := problemIn(t, err, regrade.ErrRefused, "too_few_seats").Blocker("too_few_seats")
		sameValue(t, []int{blocker.SeatsUsed, blocker.SeatsAllowed}, []int{2, 1})
		sameValue(t, app.DeleteMember(ctx, "acme", "owner"), nil)
		sameValue(t, drained(t, app.Members("acme").All(ctx)), []regrade.Member{{ID: "guest", Status: regrade.MemberInvited}})

		resultOf(app.CreateChange(ctx, "acme", regrade.ChangeRequest{Price: "basic-monthly"}))(t)
		sameValue(t, resultOf(app.Account(ctx, "acme"))(t).Subscription.Scheduled, &regrade.ScheduledChange{Price: "basic-monthly", Seats: 3, EffectiveAt: april(31)})
		sameValue(t, app.DeleteScheduledChange(ctx, "acme"), nil)
		sameValue(t, resultOf(app.Account(ctx, "acme"))(t).Subscription.Scheduled, nil)
		sameValue(t, resultOf(app.Cancel(ctx, "acme", regrade.CancelRequest{}))(t).Subscription, &regrade.Subscription{Plan: "pro", Price: "pro-monthly",
			Status: regrade.SubscriptionActive, Payer: regrade.PayerCustomer, Currency: "USD", Amount: 4990, Seats: 5, PeriodStart: april(1), PeriodEnd: april(31), CancelAtPeriodEnd: true})
		s.anonymous().get(resultOf(app.CreatePortalLink(ctx, "acme", regrade.PortalLinkRequest{}))(t).URL).is(200).says("Pro")

		sameValue(t, app.DeleteAccount(ctx, "acme"), nil)
		_, err = app.Account(ctx, "acme")
		_ = problemIn(t, err, regrade.ErrNotFound, "account_not_found")
	})
}

func TestGoClientMovesCreditsAndPagesTheLedger(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.customer("acme", "pro-monthly")
		ctx, c := t.Context(), goClient(t, s.url, adminKey)
		spend := resultOf(c.Spend(ctx, "acme", regrade.SpendRequest{Amount: 40}))(t)
		sameValue(t, resultOf(c.ReverseSpend(ctx, "acme", spend.ID, regrade.ReverseRequest{}))(t).Available, 1000)
		hold := resultOf(c.Hold(ctx, "acme", regrade.HoldRequest{Amount: 300, ExpiresIn: 1500 * time.Millisecond}))(t)
		sameValue(t, hold.ExpiresAt, april(1).Add(2*time.Second))
		sameValue(t, c.ReleaseHold(ctx, "acme", hold.ID), nil)
		_, err := c.SettleHold(ctx, "acme", hold.ID, regrade.SettleRequest{Amount: 1})
		_ = problemIn(t, err, regrade.ErrRefused, "hold_closed")
		sameValue(t, resultOf(c.Grant(ctx, "acme", regrade.GrantRequest{Amount: 5, ExpiresAt: april(9)}))(t).ExpiresAt, april(9))
		resultOf(c.CreateChange(ctx, "acme", regrade.ChangeRequest{ExtraCreditPacks: 2}))(t)

		resultOf(c.SetSpendingCap(ctx, "acme", new(int64(0))))(t)
		sameValue(t, resultOf(c.SetLowBalance(ctx, "acme", new(int64(50))))(t).Credits,
			regrade.Credits{Available: 3005, NextRefill: april(31), SpendingCap: new(int64(0)), LowBalance: 50})
		sameValue(t, resultOf(c.SetSpendingCap(ctx, "acme", nil))(t).Credits.SpendingCap, nil)
		_, err = c.Spend(ctx, "acme", regrade.SpendRequest{Amount: -1})
		sameValue(t, problemIn(t, err, regrade.ErrInvalid, "invalid_input").Errors[0].Field, "amount")

		for range 100 {
			resultOf(c.Spend(ctx, "acme", regrade.SpendRequest{Amount: 1}))(t)
		}
		var sum int64
		entries := drained(t, c.Ledger("acme").All(ctx))
		for _, entry := range entries {
			sum += entry.Amount
		}
		sameValue(t, []int64{int64(len(entries)), sum}, []int64{107, 2905})
		first := resultOf(c.Ledger("acme").Page(ctx, regrade.PageRequest{Limit: 2}))(t)
		sameValue(t, resultOf(c.Ledger("acme").Page(ctx, regrade.PageRequest{Cursor: first.NextCursor, Limit: 3}))(t).Items, entries[2:5])
	})
}

func TestGoClientRunsAnOperatorsScript(t *testing.T) {
	onEmpty(t, func(t *testing.T, s *server) {
		ctx, c := t.Context(), goClient(t, s.url, adminKey)
		_, err := c.ApplyCatalog(ctx, regrade.CatalogRequest{File: []byte("\nplanz: []")})
		sameValue(t, problemIn(t, err, regrade.ErrInvalid, "invalid_input").Errors[0].Line, 2)
		preview := resultOf(c.ApplyCatalog(ctx, regrade.CatalogRequest{File: []byte(shop), DryRun: true}))(t)
		sameValue(t, len(resultOf(c.Catalog(ctx))(t).Plans), 0)
		sameValue(t, resultOf(c.ApplyCatalog(ctx, regrade.CatalogRequest{File: []byte(shop)}))(t).Differences, preview.Differences)
		sameValue(t, resultOf(c.Catalog(ctx))(t).Plans[2].Prices[0].SeatAmount, new(int64(800)))
		exported := resultOf(c.ExportCatalog(ctx))(t)
		sameValue(t, len(resultOf(c.ApplyCatalog(ctx, regrade.CatalogRequest{File: exported, Prune: true}))(t).Differences), 0)

		s.customer("acme", "basic-monthly")
		s.customer("globex", "")
		sameValue(t, len(drained(t, c.Accounts(regrade.AccountFilter{Plan: "basic"}).All(ctx))), 1)
		sameValue(t, resultOf(c.Sandbox().SaveCard(ctx, "acme", regrade.OutcomeDeclined))(t).PaymentMethod.Provider, "sandbox")
		deal := resultOf(c.PutFeatureOverride(ctx, "acme", "models", regrade.FeatureOverride{Value: regrade.ListFeature("a&b")}))(t)
		sameValue(t, deal.Features["models"].Items(), []string{"a&b"})
		need := regrade.CheckRequest{Feature: "models", Item: "a&b"}
		sameValue(t, resultOf(c.Check(ctx, "acme", need))(t).Allowed, true)
		sameValue(t, c.DeleteFeatureOverride(ctx, "acme", "models"), nil)
		sameValue(t, resultOf(c.Check(ctx, "acme", need))(t).Reason, regrade.ReasonItemNotIncluded)
		sameValue(t, resultOf(c.PutSeatOverride(ctx, "acme", regrade.SeatOverride{Limit: 9}))(t).Seats.Limit, 9)
		sameValue(t, c.DeleteSeatOverride(ctx, "acme"), nil)
		sameValue(t, resultOf(c.Account(ctx, "acme"))(t).Seats.Limit, 3)

		key := resultOf(c.CreateKey(ctx, regrade.KeyRequest{Role: regrade.RoleApp}))(t)
		_, err = goClient(t, s.url, key.Secret).Grant(ctx, "acme", regrade.GrantRequest{Amount: 1})
		_ = problemIn(t, err, regrade.ErrForbidden, "forbidden")
		sameValue(t, c.RevokeKey(ctx, key.ID), nil)
		sameValue(t, drained(t, c.Keys().All(ctx))[0].RevokedAt, april(1))
		_, err = goClient(t, s.url, key.Secret).Account(ctx, "acme")
		_ = problemIn(t, err, regrade.ErrUnauthorized, "invalid_key")
	})
}

func TestGoClientKeepsAwkwardIDsApart(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		ctx, c := t.Context(), goClient(t, s.url, adminKey)
		ids := []string{"a/b", "a%2Fb", "..", ".", "../catalog", "a//b/", "a?b#c", "a b+c", "{account}", "日本"}
		for i, id := range ids {
			sameValue(t, resultOf(c.PutAccount(ctx, id, regrade.AccountRequest{Name: new(fmt.Sprint(i))}))(t).ID, id)
			sameValue(t, resultOf(c.PutMember(ctx, id, id, regrade.MemberRequest{}))(t).ID, id)
		}
		for i, id := range ids {
			sameValue(t, resultOf(c.Account(ctx, id))(t).Name, fmt.Sprint(i))
		}
	})
}
