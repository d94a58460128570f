package store

// ownedTables hold rows that belong to an account and outlive its erasure.
var ownedTables = []string{"changes", "invoices", "payments", "credit_entries", "balance_entries", "events", "deliveries", "move_accounts"}

// rename moves an account's history to the id that it gets when it is erased.
func (tx *Tx) rename(from, to string) {
	tx.save("UPDATE accounts SET id = $1 WHERE id = $2", to, from)
	for _, table := range ownedTables {
		tx.save("UPDATE "+table+" SET account_id = $1 WHERE account_id = $2", to, from)
	}
	tx.save("DELETE FROM members WHERE account_id = $1", from)
	tx.save("DELETE FROM replies WHERE account_id = $1", from)
}

// forget removes from an account's history the text that a caller wrote, which may name a person. Every figure stays.
func (tx *Tx) forget(account string) {
	strip := func(table string, path ...string) {
		tx.save("UPDATE "+table+" SET document = "+tx.db.without(path...)+" WHERE account_id = $1 AND document LIKE $2", account, `%"`+path[len(path)-1]+`"%`)
	}
	strip("changes", "request", "return_url")
	strip("payments", "return_url")
	strip("credit_entries", "reason")
	for _, table := range []string{"events", "deliveries"} {
		tx.save("UPDATE "+table+" SET data = '{}' WHERE account_id = $1 AND type LIKE 'member.%'", account)
	}
}
