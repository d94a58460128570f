package store

import (
	"context"

	"github.com/regrade/regrade/internal/billing"
)

// erasePage bounds the rows of each table that one transaction moves, so that
// erasing an account with a long history does not hold up other writes.
const erasePage = 2000

// MoveHistory moves part of an erased account's long tables to the id under
// which it is kept, and reports whether that was the last of them. On the way it
// drops the text that a caller wrote, which may name a person. Every figure stays.
//
// Unlike a save it acts at once, which is harmless: it is right whatever becomes of the write.
func (tx *Tx) MoveHistory(ctx context.Context, from, to string) (finished bool, err error) {
	const nameless = "data = CASE WHEN type LIKE 'member.%' THEN '{}' ELSE data END"
	move := func(table, key, set string) statement {
		return stmt("UPDATE "+table+" SET account_id = $3, "+set+onePage(table, key, ""), from, erasePage, to)
	}
	finished = true
	for _, s := range []statement{
		move("credit_entries", "serial", "document = "+tx.db.without("reason")),
		move("events", "seq", nameless),
		move("deliveries", "seq", nameless),
		stmt("DELETE FROM members"+onePage("members", "id", ""), from, erasePage),
		stmt("DELETE FROM replies"+onePage("replies", "key_hash", ` AND document NOT LIKE '{"outlasts":%'`), from, erasePage),
	} {
		n, err := tx.count(ctx, s)
		if err != nil {
			return false, err
		}
		finished = finished && n < erasePage
	}
	if !finished {
		return false, nil
	}
	if err := forget(ctx, tx, "invoices", from, (*billing.Invoice).Forget); err != nil {
		return false, err
	}
	return true, forget(ctx, tx, "payments", from, (*billing.Payment).Forget)
}

// forget rewrites each of an account's records in a table without what may name a person.
func forget[T any](ctx context.Context, tx *Tx, table, account string, drop func(*T)) error {
	return tx.conn.query(ctx, stmt("SELECT serial, document FROM "+table+" WHERE account_id = $1", account), func(row scanner) error {
		var serial int64
		record, err := scanDocument[T](row, &serial)
		drop(&record)
		tx.save("UPDATE "+table+" SET document = $1 WHERE account_id = $2 AND serial = $3", tx.encode(record), account, serial)
		return err
	})
}

// onePage limits a statement to a page of the rows of the account $1.
func onePage(table, key, and string) string {
	return " WHERE account_id = $1 AND " + key + " IN (SELECT " + key + " FROM " + table + " WHERE account_id = $1" + and + " LIMIT $2) RETURNING 1"
}

// rename moves what MoveHistory leaves, which is a few rows for each period.
func (tx *Tx) rename(from, to string) {
	tx.save("UPDATE accounts SET id = $1 WHERE id = $2", to, from)
	for _, rest := range []string{
		"changes SET document = " + tx.db.without("request", "return_url") + ",",
		"payments SET", "invoices SET", "balance_entries SET", "move_accounts SET",
	} {
		tx.save("UPDATE "+rest+" account_id = $1 WHERE account_id = $2", to, from)
	}
}
