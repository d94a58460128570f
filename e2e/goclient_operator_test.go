package e2e

import (
	"testing"
	"time"

	regrade "github.com/regrade/regrade/client"
)

func TestGoClientBillsAPartnerByStatement(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		ctx, admin := t.Context(), goClient(t, s.url, adminKey)
		sameValue(t, resultOf(admin.PutPartner(ctx, "reseller", regrade.PartnerRequest{Name: "Reseller"}))(t).Plans, []string{})
		partner := resultOf(admin.PutPartner(ctx, "reseller", regrade.PartnerRequest{Name: "Reseller", Plans: []string{"basic"}, CreditPackages: []string{"ai-pack"}}))(t)
		sameValue(t, partner, regrade.Partner{ID: "reseller", Name: "Reseller", Plans: []string{"basic"}, CreditPackages: []string{"ai-pack"}, CreatedAt: april(1)})
		sameValue(t, drained(t, admin.Partners().All(ctx)), []regrade.Partner{partner})

		reseller := goClient(t, s.url, resultOf(admin.CreateKey(ctx, regrade.KeyRequest{Role: regrade.RolePartner, Partner: "reseller"}))(t).Secret)
		sameValue(t, resultOf(reseller.Partner(ctx, "reseller"))(t), partner)
		resultOf(reseller.PutAccount(ctx, "user-17", regrade.AccountRequest{}))(t)
		resultOf(reseller.CreateChange(ctx, "user-17", regrade.ChangeRequest{Price: "basic-monthly"}))(t)
		s.on("2027-05-02")
		sameValue(t, resultOf(reseller.Statement(ctx, "reseller", regrade.StatementRequest{}))(t).Totals, []regrade.StatementTotal{{Currency: "USD", Total: 2000, Due: 2000}})

		may := april(31).In(time.FixedZone("", 2*60*60))
		_, err := admin.SettleStatement(ctx, "reseller", regrade.SettlementRequest{To: may, Amounts: map[string]int64{"USD": 2000}})
		_ = problemIn(t, err, regrade.ErrRefused, "statement_changed")
		settlement := resultOf(admin.SettleStatement(ctx, "reseller", regrade.SettlementRequest{To: may, Reference: "Wire 7"}))(t)
		sameValue(t, drained(t, reseller.Settlements("reseller").All(ctx)), []regrade.Settlement{
			{ID: settlement.ID, Partner: "reseller", To: may, Invoices: 1, Amounts: map[string]int64{"USD": 1000}, Reference: "Wire 7", CreatedAt: april(32)}})
		statement := resultOf(reseller.Statement(ctx, "reseller", regrade.StatementRequest{From: april(1), To: may}))(t)
		sameValue(t, statement.Totals, []regrade.StatementTotal{{Currency: "USD", Total: 1000, Settled: 1000}})
		sameValue(t, []string{statement.Lines[0].ExternalID, statement.Lines[0].Status, statement.Lines[0].Settlement}, []string{"user-17", "settled", settlement.ID})
	})
}

func TestGoClientMovesSubscribersAndCallsItOff(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		s.customer("leaving", "basic-monthly")
		ctx, c, request := t.Context(), goClient(t, s.url, adminKey), regrade.MoveRequest{From: "basic-monthly", To: "pro-monthly"}
		resultOf(c.Cancel(ctx, "leaving", regrade.CancelRequest{}))(t)

		preview := resultOf(c.PreviewMove(ctx, request))(t)
		sameValue(t, []int64{preview.MRRBefore, preview.MRRAfter, preview.MRRChange}, []int64{1000, 4990, 3990})
		sameValue(t, preview.BlockedBy, map[string]int{"not_renewing": 1})

		id := resultOf(c.StartMove(ctx, request))(t).ID
		s.awaitMove(id, "scheduled")
		sameValue(t, drained(t, c.Moves().All(ctx)), []regrade.Move{
			{ID: id, From: "basic-monthly", To: "pro-monthly", Status: regrade.MoveScheduled, Selected: 2, Visited: 2, Pending: 1, Blocked: 1, CreatedAt: april(1)}})
		sameValue(t, drained(t, c.MoveAccounts(id, regrade.MoveAccountPending).All(ctx)), []regrade.MoveAccount{{Account: "acme", Status: regrade.MoveAccountPending}})
		sameValue(t, len(drained(t, c.MoveAccounts(id, "").All(ctx))), 2)

		sameValue(t, c.CancelMove(ctx, id), nil)
		s.awaitMove(id, string(regrade.MoveCanceled))
		sameValue(t, resultOf(c.Move(ctx, id))(t).Dropped, 1)
	})
}

func TestGoClientReadsTheAuditAndTheRevenue(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		s.on("2027-05-01")
		ctx, c := t.Context(), goClient(t, s.url, adminKey)
		key := resultOf(c.CreateKey(ctx, regrade.KeyRequest{Role: regrade.RoleApp, Name: "Back end"}))(t)
		resultOf(goClient(t, s.url, key.Secret).CreateChange(ctx, "acme", regrade.ChangeRequest{Price: "pro-monthly"}))(t)
		resultOf(goClient(t, s.url, key.Secret).PutAccount(ctx, "acme", regrade.AccountRequest{Name: new("Acme Ltd")}))(t)

		latest := drained(t, c.AccountAudit("acme").All(ctx))[0]
		sameValue(t, latest.By, &regrade.Author{Key: key.ID, Role: regrade.RoleApp, Name: "Back end"})
		sameValue(t, []string{latest.Type, drained(t, c.Audit().All(ctx))[0].Type, drained(t, c.CatalogAudit().All(ctx))[0].Type},
			[]string{"account.updated", "key.created", "catalog.updated"})

		want := regrade.Revenue{Currencies: []regrade.CurrencyRevenue{{Currency: "USD", MRR: 4990,
			Months: []regrade.RevenueMonth{{Month: "2027-04", New: 1000, Closing: 1000}, {Month: "2027-05", Opening: 1000, Upgrade: 3990, Closing: 4990}},
			Plans:  []regrade.PlanRevenue{{Plan: "pro", Name: "Pro", Accounts: 1, MRR: 4990}}}}}
		sameValue(t, resultOf(c.Revenue(ctx, regrade.RevenueRequest{Months: 2}))(t), want)
		reader := goClient(t, s.url, s.key("read"))
		sameValue(t, len(resultOf(reader.Revenue(ctx, regrade.RevenueRequest{}))(t).Currencies[0].Months), 12)
		_, err := reader.Revenue(ctx, regrade.RevenueRequest{Recount: true})
		_ = problemIn(t, err, regrade.ErrForbidden, "forbidden")
	})
}
