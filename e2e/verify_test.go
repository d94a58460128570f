package e2e

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/regrade/regrade/internal/store"
	"github.com/regrade/regrade/internal/verify"
)

// verifies fails the test unless the database adds up. Every server's does when it stops.
func verifies(t *testing.T, location string) {
	t.Helper()
	ctx := context.WithoutCancel(t.Context())
	db, err := store.Open(ctx, location, store.Options{})
	if err == nil {
		_, err = verify.Database(ctx, db, func(m verify.Mismatch) { t.Error("verify:", m) })
		err = errors.Join(err, db.Close())
	}
	if err != nil {
		t.Error("verify:", err)
	}
}

// behindItsBack opens a database with plain SQL.
func behindItsBack(t *testing.T, location string) (run func(query string) int64) {
	driver := "sqlite"
	if store.IsPostgres(location) {
		driver = "pgx"
	}
	db, err := sql.Open(driver, location)
	if err != nil {
		t.Fatal(err)
	}
	db.SetMaxIdleConns(0)
	t.Cleanup(func() { _ = db.Close() })
	return func(query string) int64 {
		t.Helper()
		result, err := db.Exec(query)
		if err != nil {
			t.Fatalf("%s: %v", query, err)
		}
		rows, _ := result.RowsAffected()
		return rows
	}
}

// damage is a statement on one table, and what verify must then say, with … for any text.
type damage struct{ table, statement, says string }

func edit(table, account, from, to, says string) damage {
	owner := "account_id"
	if table == "accounts" {
		owner = "id"
	}
	return damage{table, fmt.Sprintf("UPDATE %s SET document = replace(document, '%s', '%s') WHERE %s = '%s' AND document LIKE '%%%[2]s%%'", table, from, to, owner, account), says}
}

func remove(table, account, holding, says string) damage {
	return damage{table, fmt.Sprintf("DELETE FROM %s WHERE account_id = '%s' AND document LIKE '%%%s%%'", table, account, holding), says}
}

var damages = []damage{
	edit("accounts", "acme", `"lots":[{"amount":500`, `"lots":[{"amount":501`, `credits: account "acme": it has 1474 credits, and its ledger adds up to 1473`),
	edit("accounts", "acme", `"amount":20,"expires_at"`, `"amount":25,"expires_at"`, `credits: account "acme": it holds 25 credits for cre_…, and its ledger 20`),
	remove("credit_entries", "acme", `"amount":-45`, `credits: account "acme": it has 1473 credits, and its ledger adds up to 1518`),
	edit("credit_entries", "acme", `"available":555`, `"available":-5`, `credits: account "acme": cre_… overdraws the account to -5`),
	edit("credit_entries", "acme", `"kind":"spend","amount":-30`, `"kind":"expiry","amount":-30`, `credits: account "acme": cre_… gives back 30 credits, and cre_… is no spend of as many`),

	edit("accounts", "refunded", `"USD":0`, `"USD":1`, `balances: account "refunded": its balance is 1 USD, and its entries add up to 0`),
	remove("balance_entries", "refunded", `"amount":700`, `balances: account "refunded": ref_… in USD should have moved the balance by 700, and moved it by 0`),
	edit("balance_entries", "refunded", `"balance":700`, `"balance":701`, `balances: account "refunded": bal_… moves 700 USD from 0, which leaves 700, but says 701`),

	edit("invoices", "acme", `"amount":-500`, `"amount":-499`, `invoices: account "acme": the subtotal of inv_… is 1671, and should be 1672`),
	edit("invoices", "acme", `"base":1000,"amount":190`, `"base":1000,"amount":191`, `invoices: account "acme": the tax line of inv_… is 191, and should be 190`),
	edit("invoices", "acme", `"amount_due":1190`, `"amount_due":1189`, `invoices: account "acme": the amount due of inv_… is 1189, and should be 1190`),
	edit("changes", "acme", `"total":1190`, `"total":1191`, `invoices: account "acme": inv_… for 1190 does not have the lines of the quote of chg_…, for 1191`),
	remove("invoices", "overdue", `"status":"open"`, `invoices: account "overdue": it waits for 5938 on inv_…, which is no open invoice for as much`),

	remove("invoices", "acme", `-0002"`, `numbers: account "acme": invoice "…-0003" stands where …-0002 should`),
	remove("invoices", "acme", `-0003"`, `numbers: account "acme": it has given out 3 invoice numbers, and 2 are stored`),
	edit("invoices", "refunded", `-CN-0002`, `-CN-0001`, `numbers: account "refunded": credit note "…-CN-0001" stands where …-CN-0002 should`),

	edit("invoices", "acme", `"reason":"change"`, `"reason":"renewal"`, `periods: account "acme": inv_… bills a period from 2027-04-01T00:00:00Z, and it did not renew then`),
	remove("invoices", "leaving", `"reason":"renewal"`, `periods: account "leaving": it renewed for 4990 at 2027-05-01T00:00:00Z, and has no invoice for that period`),
	{"invoices", `UPDATE invoices SET document = replace(replace(document, '"change"', '"renewal"'), '2027-04-01', '2027-05-01') WHERE account_id = 'leaving'`,
		`periods: account "leaving": inv_… and inv_… both bill the period from 2027-05-01T00:00:00Z`},
	edit("accounts", "leaving", `"value":4990`, `"value":4900`, `periods: account "leaving": it has … for 4900 from 2027-05-01T00:00:00Z, and its events end with … for 4990 from`),
	edit("accounts", "leaving", `"start":"2027-05-01`, `"start":"2027-05-02`, `periods: account "leaving": it has … from 2027-05-02T00:00:00Z, and its events end with … from 2027-05-01`),

	edit("payments", "leaving", `"invoice":"inv_`, `"invoice":"inv_x`, `payments: account "leaving": inv_… is paid, and no payment has brought in its 5938 USD`),
	remove("payments", "acme", `"amount_due":1190`, `payments: account "acme": inv_… is paid, and no payment has brought in its 1190 USD`),
	edit("payments", "acme", `"amount":1190`, `"amount":1100`, `payments: account "acme": pay_… for 1190 is paid, and its attempts brought in 1100`),
	edit("payments", "late", `"surplus":"late",`, ``, `payments: account "late": pay_… for 1190 is refunded, and its attempts brought in 1190`),
	remove("payments", "waiting", `"status":"open"`, `payments: account "waiting": it waits for pay_…, which is missing`),

	edit("payments", "refunded", `"amount":1190,"status"`, `"amount":9000,"status"`, `refunds: account "refunded": att_… brought in 5938, and 9000 is refunded of it`),
	edit("payments", "refunded", `"status":"succeeded"`, `"status":"failed"`, `refunds: account "refunded": ref_… for 1190 is failed, and inv_… has no credit note that says so`),
	edit("payments", "late", `"status":"succeeded"`, `"status":"failed"`, `refunds: account "late": att_… bought nothing, and of the 1190 that has not gone back 0 is on the balance`),
	edit("invoices", "refunded", `"total":700`, `"total":7000`, `refunds: account "refunded": inv_… is paid for 5938, and its credit notes add up to 8190`),

	{"coupon_uses", `UPDATE coupon_uses SET uses = 0`, `coupons: "…" counts 0 uses, and the accounts hold 1`},
	edit("accounts", "acme", `"used_coupons"`, `"forgotten"`, `coupons: account "acme": a change of its used "…", which is not among the codes that it has used`),

	{"members", `DELETE FROM members WHERE id = 'second'`, `seats: account "acme": it counts 2 seats in use, and has 1 members`},
	edit("accounts", "imported", `"seats":5,"status"`, `"seats":9,"status"`, `seats: account "imported": it has 9 seats, which a price that includes 5 does not sell`),

	{"invoices", `UPDATE invoices SET settlement = NULL`, `settlements: set_… is for 1190 USD, and its invoices add up to 0`},
	{"subscribers", `DELETE FROM subscribers WHERE price = 'scale-monthly'`, `subscribers: the count for "scale-monthly" is 0, and should be 1`},
	{"revenue_plans", `DELETE FROM revenue_plans WHERE plan = 'scale'`, `revenue: the sums for USD on the plan "scale", active are {}, and the events give {1 accounts, mrr 19900}`},

	{"accounts", `UPDATE accounts SET due_at = NULL WHERE id = 'leaving'`, `records: account "leaving": its columns say …due_at 0, and its document …due_at 1811808000`},
	{"accounts", `DELETE FROM accounts WHERE id = 'leaving'`, `records: account "leaving": it has records, but the account itself is missing`},
	{"accounts", `DELETE FROM accounts WHERE id = 'imported'`, `records: account "imported": it has records, but the account itself is missing`},
	edit("accounts", "leaving", `"subscription":{`, `"subscription":`, `records: account "leaving": its document cannot be read`),
	edit("invoices", "leaving", `"lines":[`, `"lines":`, `records: account "leaving": row … of invoices cannot be read`),
}

func TestVerifyNamesEachKindOfDamage(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.livesALittle()
		const sound = "Checked 11 accounts, 13 invoices, 13 payments and 28 credit movements. Everything adds up.\n"
		execute(t, "verify", "--db", s.location).prints(sound)
		s.stop()

		run, keepingKeys := behindItsBack(t, s.location), ""
		if store.IsPostgres(s.location) {
			keepingKeys = "OVERRIDING SYSTEM VALUE"
		}
		for _, d := range damages {
			run("CREATE TABLE sound AS SELECT * FROM " + d.table)
			if run(d.statement) == 0 {
				t.Errorf("%s damages nothing", d.statement)
			}
			found := execute(t, "verify", "--db", s.location)
			found.complains(1, "mismatch")
			if want := strings.ReplaceAll(regexp.QuoteMeta(d.says), "…", ".*"); !regexp.MustCompile("(?m)^" + want).MatchString(found.body) {
				t.Errorf("after %s\nverify says\n%swithout\n%s", d.statement, found.body, d.says)
			}
			run(fmt.Sprintf("DELETE FROM %s; INSERT INTO %[1]s %s SELECT * FROM sound; DROP TABLE sound", d.table, keepingKeys))
		}
		execute(t, "verify", "--json", "--db", s.location).is(0).has(`{"accounts": 11, "mismatches": []}`)
		run(`DELETE FROM members WHERE id = 'second'`)
		execute(t, "verify", "--json", "REGRADE_DB="+s.location).is(1).has(`{"mismatches": [{"rule": "seats", "account": "acme"}]}`)
	})
}

func TestCommandsThatOpenTheDatabaseLeaveAnyOtherFileAlone(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	foreign, text := filepath.Join(dir, "foreign.db"), savedAs(t, "notes.txt", strings.Repeat("not a database\n", 100))
	behindItsBack(t, foreign)("CREATE TABLE theirs (id INTEGER)")
	before := contents(t, foreign)
	for _, command := range [][]string{{"verify"}, {"backup", filepath.Join(dir, "copy.db")}, {"keys", "create"}} {
		execute(t, append(command, "--db", foreign)...).complains(1, "no Regrade has served this database")
		execute(t, append(command, "--db", text)...).complains(1, "not a database")
		execute(t, append(command, "--db", filepath.Join(dir, "missing.db"))...).complains(1, "missing.db: no such file")
	}
	sameValue(t, contents(t, foreign), before)
	if files, err := os.ReadDir(dir); err != nil || len(files) != 1 {
		t.Errorf("the directory holds %v (%v), want only the file that was there", files, err)
	}
}

func contents(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}
