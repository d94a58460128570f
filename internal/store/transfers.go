package store

import (
	"context"
	"fmt"
	"strings"

	"github.com/regrade/regrade/internal/billing"
)

// MaxByID is how many accounts AccountsByID reads at once.
const MaxByID = 256

// accountsByID always has as many parameters, so that it is prepared once.
var accountsByID = func() string {
	places := make([]string, MaxByID)
	for i := range places {
		places[i] = fmt.Sprint("$", i+1)
	}
	return "SELECT seq, document FROM accounts WHERE id IN (" + strings.Join(places, ", ") + ")"
}()

// AccountsByID reads those of up to MaxByID accounts that exist.
func (r Reader) AccountsByID(ctx context.Context, ids []string) (map[string]*billing.Account, error) {
	found, args := map[string]*billing.Account{}, make([]any, MaxByID)
	for i, id := range ids {
		args[i] = id
	}
	return found, r.conn.query(ctx, stmt(accountsByID, args...), func(row scanner) error {
		a, err := scanDocument[*billing.Account](row, new(int64))
		if err == nil {
			found[a.ID] = a
		}
		return err
	})
}

// walkPage is how many rows a walk reads at a time. No query stays open while they are used.
const walkPage = 500

// EachAccount hands over every account as it was last saved, oldest first, until use fails.
func (r Reader) EachAccount(ctx context.Context, use func(*billing.Account) error) error {
	for after := int64(0); ; {
		var accounts []*billing.Account
		err := r.conn.query(ctx, stmt("SELECT seq, document FROM accounts WHERE seq > $1 ORDER BY seq LIMIT $2", after, walkPage), func(row scanner) error {
			a, err := scanDocument[*billing.Account](row, &after)
			accounts = append(accounts, a)
			return err
		})
		for i := 0; i < len(accounts) && err == nil; i++ {
			if err = ctx.Err(); err == nil {
				err = use(accounts[i])
			}
		}
		if err != nil || len(accounts) < walkPage {
			return err
		}
	}
}

// EachInvoice hands over every invoice, by account and then oldest first, until use fails.
func (r Reader) EachInvoice(ctx context.Context, use func(account string, inv billing.Invoice) error) error {
	return eachRecord(ctx, r, "invoices", use)
}

// EachEntry is EachInvoice for the credit ledger.
func (r Reader) EachEntry(ctx context.Context, use func(account string, entry billing.Entry) error) error {
	return eachRecord(ctx, r, "credit_entries", use)
}

func eachRecord[T any](ctx context.Context, r Reader, table string, use func(account string, record T) error) error {
	query := "SELECT account_id, serial, document FROM " + table + " WHERE (account_id, serial) > ($1, $2) ORDER BY account_id, serial LIMIT $3"
	for account, serial := "", int64(0); ; {
		var owners []string
		var found []T
		err := r.conn.query(ctx, stmt(query, account, serial, walkPage), func(row scanner) error {
			var text []byte
			if err := row.Scan(&account, &serial, &text); err != nil {
				return err
			}
			owners, found = append(owners, account), append(found, *new(T))
			return decode(text, &found[len(found)-1])
		})
		for i := 0; i < len(found) && err == nil; i++ {
			if err = ctx.Err(); err == nil {
				err = use(owners[i], found[i])
			}
		}
		if err != nil || len(found) < walkPage {
			return err
		}
	}
}
