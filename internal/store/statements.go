package store

import (
	"cmp"
	"context"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
)

// Booked is an invoice that a partner pays.
type Booked struct {
	billing.Invoice
	Account    string
	ExternalID string // "" once the account has been erased
	Settlement string // "" until the partner has settled it
}

// Settlement records that a partner paid what a period's statement showed as due.
type Settlement struct {
	ID        string                          `json:"id"`
	Partner   string                          `json:"partner"`
	From      *time.Time                      `json:"from"`
	To        *time.Time                      `json:"to"`
	Invoices  int                             `json:"invoices"`
	Amounts   map[money.Currency]money.Amount `json:"amounts"`
	Reference string                          `json:"reference,omitempty"`
	CreatedAt time.Time                       `json:"created_at"`
}

// Booked lists up to limit of a partner's invoices that are not void and were issued in [from, to), oldest first.
func (r Reader) Booked(ctx context.Context, partner string, from, to time.Time, limit int) (booked []Booked, err error) {
	s := stmt(`SELECT i.account_id, coalesce(i.settlement, ''), i.document, a.document FROM invoices i JOIN accounts a ON a.id = i.account_id
		WHERE i.partner = $1 AND i.created_at >= $2 AND i.created_at < $3 AND i.status <> 'void' ORDER BY i.created_at, a.seq, i.serial LIMIT $4`,
		partner, seconds(from), Range{Before: seconds(to)}.before(), limit)
	err = r.conn.query(ctx, s, func(row scanner) error {
		var b Booked
		var invoice, account []byte
		var owner struct {
			ExternalID string `json:"external_id"`
		}
		if err := row.Scan(&b.Account, &b.Settlement, &invoice, &account); err != nil {
			return err
		}
		err := cmp.Or(decode(invoice, &b.Invoice), decode(account, &owner))
		b.ExternalID = owner.ExternalID
		booked = append(booked, b)
		return err
	})
	return booked, err
}

// SaveSettlement adds a settlement and marks the invoices that it covers. Erasing
// an account gives its invoices another account_id, so it locks each account by
// its tag first, in a statement of its own: the next one then sees the id that holds.
func (tx *Tx) SaveSettlement(s Settlement, invoices []string) {
	tx.save("INSERT INTO settlements (id, partner, document) VALUES ($1, $2, $3)", s.ID, s.Partner, tx.encode(s))
	for _, id := range invoices {
		tag, serial := billing.SplitID(id)
		tx.save("SELECT 1 FROM accounts WHERE tag = $1"+tx.db.forUpdate(), tag)
		tx.save("UPDATE invoices SET settlement = $1 WHERE account_id = (SELECT id FROM accounts WHERE tag = $2) AND serial = $3", s.ID, tag, serial)
	}
}

// Settlements lists a partner's settlements.
func (r Reader) Settlements(ctx context.Context, partner string, want Range) (Page[Settlement], error) {
	return page(ctx, r, stmt("SELECT seq, document FROM settlements WHERE partner = $1", partner), "seq", want, scanDocument[Settlement])
}
