package store

import (
	"context"
	"errors"
	"strconv"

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
	findable
	plan, price, status, scheduled, waiting string
	due                                     int64
}

// The statuses that an account has in place of its subscription's. Only a list that asks for erased accounts shows them.
const (
	Suspended = "suspended"
	Deleted   = "deleted"
)

func columnsOf(a *billing.Account) columns {
	c := columns{findable: findable{a.ID, a.ExternalID, a.Name, a.Email}, plan: a.Plan(), price: a.Price(), due: seconds(a.DueAt())}
	if s := a.Subscription; s != nil {
		if c.status = string(s.Status); s.Scheduled != nil {
			c.scheduled = s.Scheduled.Target.Terms.Price
		}
	}
	if !a.DeletedAt.IsZero() {
		c.status = Deleted
	} else if a.Suspension != nil {
		c.status = Suspended
	}
	if a.Waiting != nil {
		c.waiting = a.Waiting.Change.Target.Terms.Price
	}
	return c
}

// LockAccount reads an account and the settings.
func (tx *Tx) LockAccount(ctx context.Context, id string) (*Locked, error) {
	b := tx.batch
	if b.settings == nil {
		settings, err := b.untouched().Settings(ctx)
		if err != nil {
			return nil, err
		}
		b.settings = &settings
	}
	text, locked := b.accounts[id]
	if !locked {
		if err := b.untouched().one(ctx, stmt("SELECT document FROM accounts WHERE id = $1"+tx.db.forUpdate(), id), &text); err != nil && !errors.Is(err, ErrNotFound) {
			return nil, err
		}
		b.accounts[id] = text
	}
	l := &Locked{Settings: *b.settings}
	if text == nil {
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
	is, document := columnsOf(a), tx.encode(a)
	saved := &savedAccount{id: a.ID, document: []byte(document), renamed: l.id != "" && l.id != a.ID}
	if tx.account = saved; saved.renamed {
		tx.rename(l.id, a.ID)
	}
	var name, others string
	reindex := is.findable != was.findable
	if reindex {
		oldName, oldOthers := was.terms()
		name, others = is.terms()
		tx.saveTerms(l.id, oldName+oldOthers, a.ID, name+others)
	}
	if l.id == "" {
		tx.save(`INSERT INTO accounts (id, tag, partner, email_key, name_terms, other_terms, plan, price, status, scheduled_price, waiting_price, due_at, document)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)`,
			a.ID, a.Tag, orNull(a.Partner), orNull(SearchKey(a.Email)), name, others, orNull(is.plan), orNull(is.price), orNull(is.status),
			orNull(is.scheduled), orNull(is.waiting), orNull(is.due), document)
	} else {
		set, args := "", []any{document}
		assign := func(column string, changed bool, value any) {
			if changed {
				args = append(args, value)
				set += ", " + column + " = $" + strconv.Itoa(len(args))
			}
		}
		assign("email_key", reindex, orNull(SearchKey(a.Email)))
		assign("name_terms", reindex, name)
		assign("other_terms", reindex, others)
		assign("plan", is.plan != was.plan, orNull(is.plan))
		assign("price", is.price != was.price, orNull(is.price))
		assign("status", is.status != was.status, orNull(is.status))
		assign("scheduled_price", is.scheduled != was.scheduled, orNull(is.scheduled))
		assign("waiting_price", is.waiting != was.waiting, orNull(is.waiting))
		assign("due_at", is.due != was.due, orNull(is.due))
		saved.save, saved.alone = len(tx.saves), set == ""
		tx.save("UPDATE accounts SET document = $1"+set+" WHERE id = $"+strconv.Itoa(len(args)+1), append(args, a.ID)...)
	}
	tx.countCoupons(l.coupons, a.Coupons())
	tx.countSubscriber(was.price, is.price)
	tx.deliver(a, effects.Events, webhooks)
	tx.saveRecords(a, effects)
	tx.countRevenue(l.revenue, effects.Events)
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

// Due is an account for which something has fallen due, and a place in the list of them.
type Due struct {
	Account string
	at, seq int64
}

// DueAccounts lists those of a share that are due by a time, longest overdue first, from after an earlier one: a partner's, or with "" all.
func (r Reader) DueAccounts(ctx context.Context, partner string, share Share, by int64, after Due, limit int) (due []Due, err error) {
	s := stmt(`SELECT id, due_at, seq FROM accounts WHERE due_at <= $1 AND (due_at, seq) > ($2, $3) AND ($4 = '' OR partner = $4) AND seq % $5 = $6
		ORDER BY due_at, seq LIMIT $7`, by, after.at, after.seq, partner, max(share.Of, 1), share.Index, limit)
	err = r.conn.query(ctx, s, func(row scanner) error {
		due = append(due, Due{})
		d := &due[len(due)-1]
		return row.Scan(&d.Account, &d.at, &d.seq)
	})
	return due, err
}

// Arrivals counts the accounts with a scheduled or waiting change to a price that they are not on.
func (r Reader) Arrivals(ctx context.Context, price string) (n int, err error) {
	err = r.one(ctx, stmt("SELECT count(*) FROM accounts WHERE (scheduled_price = $1 OR waiting_price = $1) AND coalesce(price, '') <> $1", price), &n)
	return n, err
}
