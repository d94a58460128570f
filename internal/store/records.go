package store

import (
	"context"
	"errors"

	"github.com/regrade/regrade/internal/billing"
)

func serial(id string) int64 {
	_, n := billing.SplitID(id)
	return n
}

// reversedBy is the serial of the spend that an entry reverses, or zero.
func reversedBy(e billing.Entry) int64 {
	if e.Kind != billing.Reversal {
		return 0
	}
	return serial(e.Source)
}

func (tx *Tx) saveRecords(a *billing.Account, effects *billing.Effects) {
	for _, c := range effects.Changes {
		tx.save("INSERT INTO changes (account_id, serial, document) VALUES ($1, $2, $3) ON CONFLICT (account_id, serial) DO UPDATE SET document = excluded.document",
			a.ID, serial(c.ID), tx.encode(c))
	}
	for _, p := range effects.Payments {
		tx.savePayment(a.ID, p)
	}
	for _, e := range effects.Entries {
		tx.save("INSERT INTO credit_entries (account_id, serial, reverses, document) VALUES ($1, $2, $3, $4)", a.ID, serial(e.ID), orNull(reversedBy(e)), tx.encode(e))
	}
	for _, e := range effects.BalanceEntries {
		tx.save("INSERT INTO balance_entries (account_id, serial, document) VALUES ($1, $2, $3)", a.ID, serial(e.ID), tx.encode(e))
	}
	for _, inv := range effects.Invoices {
		var partner string
		if inv.Payer == billing.PartnerPays {
			partner = a.Partner
		}
		tx.save(`INSERT INTO invoices (account_id, serial, partner, status, created_at, document) VALUES ($1, $2, $3, $4, $5, $6)
			ON CONFLICT (account_id, serial) DO UPDATE SET status = excluded.status, document = excluded.document`,
			a.ID, serial(inv.ID), orNull(partner), string(inv.Status), seconds(inv.CreatedAt), tx.encode(inv))
	}
	for _, m := range effects.Members {
		if m.Status == billing.NoMember {
			tx.save("DELETE FROM members WHERE account_id = $1 AND id = $2", a.ID, m.ID)
			continue
		}
		tx.save(`INSERT INTO members (account_id, id, serial, status) VALUES ($1, $2, $3, $4)
			ON CONFLICT (account_id, id) DO UPDATE SET status = excluded.status`, a.ID, m.ID, a.Serial, string(m.Status))
	}
	for _, m := range effects.Moves {
		tx.saveMoveRecord(a.ID, m)
	}
	for _, e := range effects.Events {
		tx.SaveEvent(a.ID, a.Version, e)
	}
}

// record reads one of an account's records. The serial alone would also match an id of another account or kind.
func record[T any](ctx context.Context, r Reader, table, account, id string, idOf func(*T) string) (T, error) {
	value, err := document[T](ctx, r, stmt("SELECT document FROM "+table+" WHERE account_id = $1 AND serial = $2", account, serial(id)))
	if err == nil && idOf(&value) != id {
		return value, ErrNotFound
	}
	return value, err
}

func records[T any](ctx context.Context, r Reader, table, account string, want Range) (Page[T], error) {
	return page(ctx, r, stmt("SELECT serial, document FROM "+table+" WHERE account_id = $1", account), "serial", want, scanDocument[T])
}

// Change reads one of an account's changes.
func (r Reader) Change(ctx context.Context, account, id string) (billing.Change, error) {
	return record(ctx, r, "changes", account, id, func(c *billing.Change) string { return c.ID })
}

// Changes lists an account's changes.
func (r Reader) Changes(ctx context.Context, account string, want Range) (Page[billing.Change], error) {
	return records[billing.Change](ctx, r, "changes", account, want)
}

// Payment reads one of an account's payments.
func (r Reader) Payment(ctx context.Context, account, id string) (billing.Payment, error) {
	return record(ctx, r, "payments", account, id, func(p *billing.Payment) string { return p.ID })
}

// Payments lists an account's payments.
func (r Reader) Payments(ctx context.Context, account string, want Range) (Page[billing.Payment], error) {
	return records[billing.Payment](ctx, r, "payments", account, want)
}

// Invoice reads one of an account's invoices.
func (r Reader) Invoice(ctx context.Context, account, id string) (billing.Invoice, error) {
	return record(ctx, r, "invoices", account, id, func(inv *billing.Invoice) string { return inv.ID })
}

// Invoices lists an account's invoices.
func (r Reader) Invoices(ctx context.Context, account string, want Range) (Page[billing.Invoice], error) {
	return records[billing.Invoice](ctx, r, "invoices", account, want)
}

// Entry reads one line of an account's credit ledger.
func (r Reader) Entry(ctx context.Context, account, id string) (billing.Entry, error) {
	return record(ctx, r, "credit_entries", account, id, func(e *billing.Entry) string { return e.ID })
}

// Reversed reports whether a spend has been reversed.
func (r Reader) Reversed(ctx context.Context, account, spend string) (bool, error) {
	var n int
	err := r.one(ctx, stmt("SELECT count(*) FROM credit_entries WHERE account_id = $1 AND reverses = $2", account, serial(spend)), &n)
	return n > 0, err
}

// Entries lists an account's credit ledger.
func (r Reader) Entries(ctx context.Context, account string, want Range) (Page[billing.Entry], error) {
	return records[billing.Entry](ctx, r, "credit_entries", account, want)
}

// MemberStatus is billing.NoMember for someone who is not in the account.
func (r Reader) MemberStatus(ctx context.Context, account, id string) (status billing.MemberStatus, err error) {
	if err = r.one(ctx, stmt("SELECT status FROM members WHERE account_id = $1 AND id = $2", account, id), &status); errors.Is(err, ErrNotFound) {
		return billing.NoMember, nil
	}
	return status, err
}

// Members lists an account's members.
func (r Reader) Members(ctx context.Context, account string, want Range) (Page[billing.Member], error) {
	s := stmt("SELECT serial, id, status FROM members WHERE account_id = $1", account)
	return page(ctx, r, s, "serial", want, func(row scanner, position *int64) (m billing.Member, err error) {
		err = row.Scan(position, &m.ID, &m.Status)
		return m, err
	})
}
