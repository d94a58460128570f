package store

import (
	"context"
	"fmt"
	"strings"

	"github.com/regrade/regrade/internal/billing"
)

// Locked is an account that no other write can touch until this one ends.
type Locked struct {
	Account  *billing.Account // nil if there is none yet
	Settings Settings

	id      string // as stored; "" for a new account
	columns columns
	coupons []string
	revenue billing.Revenue
}

// columns are the parts of an account that are copied out of its document to be searched.
type columns struct {
	email, name                             string
	plan, price, status, scheduled, waiting string
	due                                     int64
}

// Deleted is the status of an erased account, which only a list that asks for it shows.
const Deleted = "deleted"

// SearchKey is the form in which emails and names are compared.
func SearchKey(text string) string { return strings.ToLower(strings.TrimSpace(text)) }

func columnsOf(a *billing.Account) columns {
	c := columns{email: SearchKey(a.Email), name: SearchKey(a.Name), plan: a.Plan(), price: a.Price(), due: seconds(a.DueAt())}
	if s := a.Subscription; s != nil {
		if c.status = string(s.Status); s.Scheduled != nil {
			c.scheduled = s.Scheduled.Target.Terms.Price
		}
	}
	if !a.ErasedAt.IsZero() {
		c.status = Deleted
	}
	if a.Waiting != nil {
		c.waiting = a.Waiting.Change.Target.Terms.Price
	}
	return c
}

// LockAccount reads an account and the settings in one statement.
func (tx *Tx) LockAccount(ctx context.Context, id string) (*Locked, error) {
	var text []byte
	var clock int64
	l := &Locked{}
	s := stmt("SELECT (SELECT document FROM accounts WHERE id = $1"+tx.db.forUpdate()+"), clock, catalog_tag, webhooks_tag FROM settings", id)
	if err := tx.one(ctx, s, &text, &clock, &l.Settings.CatalogTag, &l.Settings.WebhooksTag); err != nil {
		return nil, err
	}
	if l.Settings.Clock = instant(clock); text == nil {
		return l, nil
	}
	if err := decode(text, &l.Account); err != nil {
		return nil, err
	}
	l.id, l.columns, l.coupons, l.revenue = id, columnsOf(l.Account), l.Account.Coupons(), l.Account.Revenue()
	return l, nil
}

// SaveAccount saves the locked account with the effects of the write, and a
// delivery for each webhook that wants one of its events. It names only the
// columns that changed, since SQLite rewrites the index of any that is named.
func (tx *Tx) SaveAccount(l *Locked, effects *billing.Effects, webhooks []Webhook) {
	a, was := l.Account, l.columns
	is := columnsOf(a)
	if l.id != "" && l.id != a.ID {
		tx.rename(l.id, a.ID)
	}
	if l.id == "" {
		tx.save(`INSERT INTO accounts (id, tag, partner, email_key, name_key, plan, price, status, scheduled_price, waiting_price, due_at, document)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)`,
			a.ID, a.Tag, orNull(a.Partner), orNull(is.email), orNull(is.name), orNull(is.plan), orNull(is.price), orNull(is.status),
			orNull(is.scheduled), orNull(is.waiting), orNull(is.due), tx.encode(a))
	} else {
		set, args := "", []any{tx.encode(a)}
		assign := func(column string, value any) {
			args = append(args, value)
			set += fmt.Sprintf(", %s = $%d", column, len(args))
		}
		if is.email != was.email || is.name != was.name {
			assign("email_key", orNull(is.email))
			assign("name_key", orNull(is.name))
		}
		if is.price != was.price || is.status != was.status {
			assign("plan", orNull(is.plan))
			assign("price", orNull(is.price))
			assign("status", orNull(is.status))
		}
		if is.scheduled != was.scheduled || is.waiting != was.waiting {
			assign("scheduled_price", orNull(is.scheduled))
			assign("waiting_price", orNull(is.waiting))
		}
		if is.due != was.due {
			assign("due_at", orNull(is.due))
		}
		tx.save(fmt.Sprintf("UPDATE accounts SET document = $1%s WHERE id = $%d", set, len(args)+1), append(args, a.ID)...)
	}
	tx.countCoupons(l.coupons, a.Coupons())
	tx.deliver(a, effects.Events, webhooks)
	tx.saveRecords(a, effects)
	tx.countRevenue(a.Tag, l.revenue, effects.Events)
}

// Account reads an account as it was last saved.
func (r Reader) Account(ctx context.Context, id string) (*billing.Account, error) {
	return document[*billing.Account](ctx, r, stmt("SELECT document FROM accounts WHERE id = $1", id))
}

// AccountID is the id of the account with this tag.
func (r Reader) AccountID(ctx context.Context, tag string) (id string, err error) {
	err = r.one(ctx, stmt("SELECT id FROM accounts WHERE tag = $1", tag), &id)
	return id, err
}

// AccountFilter narrows a list of accounts. An empty field lets all through.
type AccountFilter struct {
	ID, Partner, Plan, Price, Status string
	Email                            string // the whole address, in any case
	Name                             string // part of the name, in any case
	Text                             string // part of the name, the email or the id, in any case
	WithDeleted                      bool
	NoPartner                        bool
}

var likeEscaper = strings.NewReplacer("!", "!!", "%", "!%", "_", "!_")

// containing is the pattern for LIKE that finds text anywhere, or "" for no text.
func containing(text string) string {
	if text = SearchKey(text); text == "" {
		return ""
	}
	return "%" + likeEscaper.Replace(text) + "%"
}

// Accounts lists accounts as they were last saved.
func (r Reader) Accounts(ctx context.Context, f AccountFilter, want Range) (Page[*billing.Account], error) {
	s := stmt("SELECT seq, document FROM accounts WHERE true")
	where := func(condition, value string) {
		if value != "" {
			s.args = append(s.args, value)
			s.sql += fmt.Sprintf(" AND "+condition, len(s.args))
		}
	}
	where("id = $%d", f.ID)
	where("partner = $%d", f.Partner)
	where("plan = $%d", f.Plan)
	where("price = $%d", f.Price)
	where("status = $%d", f.Status)
	where("email_key = $%d", SearchKey(f.Email))
	where("name_key LIKE $%d ESCAPE '!'", containing(f.Name))
	where("(name_key LIKE $%[1]d ESCAPE '!' OR email_key LIKE $%[1]d ESCAPE '!' OR lower(id) LIKE $%[1]d ESCAPE '!')", containing(f.Text))
	if f.Status != "" && f.Status != string(billing.Active) {
		s.sql += " AND status <> 'active'" // the condition of accounts_by_status, which a parameter would not meet
	}
	if f.Status == "" && !f.WithDeleted {
		s.sql += " AND coalesce(status, '') <> '" + Deleted + "'"
	}
	if f.NoPartner {
		s.sql += " AND partner IS NULL"
	}
	return page(ctx, r, s, "seq", want, scanDocument[*billing.Account])
}

// Due is an account for which something has fallen due, and a place in the list of them.
type Due struct {
	Account string
	at, seq int64
}

// DueAccounts lists those due by a time, longest overdue first, from after an earlier one: a partner's, or with "" all.
func (r Reader) DueAccounts(ctx context.Context, partner string, by int64, after Due, limit int) (due []Due, err error) {
	s := stmt(`SELECT id, due_at, seq FROM accounts WHERE due_at <= $1 AND (due_at, seq) > ($2, $3) AND ($4 = '' OR partner = $4)
		ORDER BY due_at, seq LIMIT $5`, by, after.at, after.seq, partner, limit)
	err = r.conn.query(ctx, s, func(row scanner) error {
		due = append(due, Due{})
		d := &due[len(due)-1]
		return row.Scan(&d.Account, &d.at, &d.seq)
	})
	return due, err
}

// Subscribers counts the accounts that are on a price.
func (r Reader) Subscribers(ctx context.Context, price string) (n int, err error) {
	err = r.one(ctx, stmt("SELECT count(*) FROM accounts WHERE price = $1", price), &n)
	return n, err
}
