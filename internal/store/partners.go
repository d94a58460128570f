package store

import (
	"context"
	"time"
)

// Partner is a business that puts its own users on plans and pays for them.
type Partner struct {
	ID             string    `json:"id"`
	Name           string    `json:"name"`
	Plans          []string  `json:"plans"`
	CreditPackages []string  `json:"credit_packages"`
	Payer          *string   `json:"payer" doc:"The account whose saved method is charged; null bills the partner by statement"`
	CreatedAt      time.Time `json:"created_at"`
}

// Partner reads one partner.
func (r Reader) Partner(ctx context.Context, id string) (Partner, error) {
	return document[Partner](ctx, r, stmt("SELECT document FROM partners WHERE id = $1", id))
}

// Partners lists the partners.
func (r Reader) Partners(ctx context.Context, want Range) (Page[Partner], error) {
	return page(ctx, r, stmt("SELECT seq, document FROM partners WHERE true"), "seq", want, scanDocument[Partner])
}

// SavePartner adds or replaces a partner.
func (tx *Tx) SavePartner(p Partner) {
	tx.save("INSERT INTO partners (id, document) VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET document = excluded.document", p.ID, tx.encode(p))
}

// PartnersPaidBy lists the partners whose payer is this account.
func (r Reader) PartnersPaidBy(ctx context.Context, account string) (ids []string, err error) {
	err = r.conn.query(ctx, stmt("SELECT seq, document FROM partners ORDER BY seq"), func(row scanner) error {
		p, err := scanDocument[Partner](row, new(int64))
		if p.Payer != nil && *p.Payer == account {
			ids = append(ids, p.ID)
		}
		return err
	})
	return ids, err
}
