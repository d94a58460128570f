package store

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/regrade/regrade/internal/billing"
)

// Snapshot runs use on a view of the database that no commit changes, and that holds up none.
func (s *Store) Snapshot(ctx context.Context, use func(Reader) error) error {
	return s.db.snapshot(ctx, func(view conn) error { return use(Reader{view, s.db}) })
}

// Faults lists what the database finds wrong with its own pages.
func (r Reader) Faults(ctx context.Context) ([]string, error) { return r.db.faults(ctx, r.conn) }

// History is what is stored under one account's id, oldest first, except its credit ledger, which can be too long to hold.
type History struct {
	ID             string
	Account        *billing.Account // nil if it is missing or cannot be read
	Changes        []billing.Change
	Invoices       []billing.Invoice
	Payments       []billing.Payment
	BalanceEntries []billing.BalanceEntry
	Renewals       []Event
	Announced      Event // the latest that says what the subscription is, or that it ended
	Members        int
	Settlements    map[string]string // of an invoice to the settlement that covers it
	// Damage names each row that cannot be read, or whose columns disagree with its document.
	Damage []string
}

// EachHistory hands every History to use, also that of an id which has records and no
// account. Before it, each line of that account's credit ledger goes to entry, in order.
func (r Reader) EachHistory(ctx context.Context, entry func(account string, e billing.Entry), use func(*History) error) error {
	for after := ""; ; {
		s := &span{Reader: r, after: after, histories: map[string]*History{}}
		if err := s.read(ctx, entry); err != nil {
			return err
		}
		for _, id := range slices.Sorted(maps.Keys(s.histories)) {
			if err := cmp.Or(ctx.Err(), use(s.histories[id])); err != nil {
				return err
			}
		}
		if after = s.through; after == "" {
			return nil
		}
	}
}

// span is the ids after one and through another, or with "" to the end. Each table is read once for all of them.
type span struct {
	Reader
	after, through string
	histories      map[string]*History
}

func (s *span) of(id string) *History {
	if s.histories[id] == nil {
		s.histories[id] = &History{ID: id, Settlements: map[string]string{}}
	}
	return s.histories[id]
}

func (h *History) damaged(format string, args ...any) {
	h.Damage = append(h.Damage, fmt.Sprintf(format, args...))
}

// rows adds the span's bounds to a query that ends in a WHERE clause.
func (s *span) rows(ctx context.Context, query, order string, row func(scanner) error) error {
	bounded := stmt(query)
	if bounded.condition("account_id > ?", s.after); s.through != "" {
		bounded.condition("account_id <= ?", s.through)
	}
	bounded.sql += " " + order
	return s.conn.query(ctx, bounded, row)
}

func (s *span) read(ctx context.Context, entry func(account string, e billing.Entry)) error {
	if err := s.readAccounts(ctx); err != nil {
		return err
	}
	var status, settlement string
	var reverses int64
	return cmp.Or(
		eachIn(ctx, s, "changes", "", nil, func(h *History, c billing.Change) string {
			h.Changes = append(h.Changes, c)
			return c.ID
		}),
		eachIn(ctx, s, "payments", "", nil, func(h *History, p billing.Payment) string {
			h.Payments = append(h.Payments, p)
			return p.ID
		}),
		eachIn(ctx, s, "balance_entries", "", nil, func(h *History, e billing.BalanceEntry) string {
			h.BalanceEntries = append(h.BalanceEntries, e)
			return e.ID
		}),
		eachIn(ctx, s, "invoices", ", status, coalesce(settlement, '')", []any{&status, &settlement}, func(h *History, inv billing.Invoice) string {
			if h.Invoices = append(h.Invoices, inv); settlement != "" {
				h.Settlements[inv.ID] = settlement
			}
			if status != string(inv.Status) {
				h.damaged("the column of %s says that it is %s, and its document %s", inv.ID, status, inv.Status)
			}
			return inv.ID
		}),
		eachIn(ctx, s, "credit_entries", ", coalesce(reverses, 0)", []any{&reverses}, func(h *History, e billing.Entry) string {
			if entry(h.ID, e); reverses != reversedBy(e) {
				h.damaged("the column of %s says that it reverses entry %d, and its document %d", e.ID, reverses, reversedBy(e))
			}
			return e.ID
		}),
		s.rows(ctx, eventColumns+"frequent = 0 AND type LIKE 'subscription.%'", "ORDER BY account_id, seq", func(row scanner) error {
			e, err := scanEvent(row, &Position{})
			h := s.of(e.Account)
			if e.Type == string(billing.SubscriptionRenewed) {
				h.Renewals = append(h.Renewals, e)
			}
			if e.Type == string(billing.SubscriptionEnded) || bytes.Contains(e.Data, []byte(`"period_start":`)) {
				h.Announced = e
			}
			return err
		}),
		s.rows(ctx, "SELECT account_id, count(*) FROM members WHERE true", "GROUP BY account_id", func(row scanner) error {
			var id string
			var members int
			err := row.Scan(&id, &members)
			s.of(id).Members = members
			return err
		}),
	)
}

func (s *span) readAccounts(ctx context.Context) error {
	const query = `SELECT id, tag, coalesce(plan, ''), coalesce(price, ''), coalesce(status, ''), coalesce(scheduled_price, ''), coalesce(waiting_price, ''),
		coalesce(due_at, 0), document FROM accounts WHERE id > $1 ORDER BY id LIMIT $2`
	return s.conn.query(ctx, stmt(query, s.after, walkPage), func(row scanner) error {
		var (
			id, tag string
			stored  columns
			text    []byte
			a       billing.Account
		)
		if err := row.Scan(&id, &tag, &stored.plan, &stored.price, &stored.status, &stored.scheduled, &stored.waiting, &stored.due, &text); err != nil {
			return err
		}
		h := s.of(id)
		if len(s.histories) == walkPage {
			s.through = id
		}
		if err := decode(text, &a); err != nil {
			h.damaged("its document cannot be read: %v", err)
			return nil
		}
		want := columnsOf(&a)
		if h.Account, stored.findable = &a, want.findable; stored != want || a.ID != id || a.Tag != tag {
			h.damaged("its columns say %q, %s, %s, and its document %q, %s, %s", id, tag, stored, a.ID, a.Tag, want)
		}
		return nil
	})
}

func (c columns) String() string {
	return fmt.Sprintf("plan %q, price %q, status %q, scheduled_price %q, waiting_price %q, due_at %d", c.plan, c.price, c.status, c.scheduled, c.waiting, c.due)
}

// eachIn reads a table of records, with more of its columns into places. take returns the record's id.
func eachIn[T any](ctx context.Context, s *span, table, more string, places []any, take func(*History, T) string) error {
	return s.rows(ctx, "SELECT account_id, serial, document"+more+" FROM "+table+" WHERE true", "ORDER BY account_id, serial", func(row scanner) error {
		var (
			account string
			n       int64
			text    []byte
			record  T
		)
		if err := cmp.Or(row.Scan(append([]any{&account, &n, &text}, places...)...), ctx.Err()); err != nil {
			return err
		}
		h := s.of(account)
		if err := decode(text, &record); err != nil {
			h.damaged("row %d of %s cannot be read: %v", n, table, err)
			return nil
		}
		id := take(h, record)
		if tag, serial := billing.SplitID(id); serial != n || h.Account != nil && (tag != h.Account.Tag || serial > h.Account.Serial) {
			h.damaged("row %d of %s holds %s, which is not an id that the account has given it", n, table, id)
		}
		return nil
	})
}

// AllCouponUses is the count of every code that has ever been used or reserved.
func (r Reader) AllCouponUses(ctx context.Context) (map[string]int, error) {
	return r.counts(ctx, stmt("SELECT code, uses FROM coupon_uses"))
}

// AllSettlements lists every partner's settlements, oldest first.
func (r Reader) AllSettlements(ctx context.Context) (all []Settlement, err error) {
	err = r.conn.query(ctx, stmt("SELECT seq, document FROM settlements ORDER BY seq"), func(row scanner) error {
		s, err := scanDocument[Settlement](row, new(int64))
		all = append(all, s)
		return err
	})
	return all, err
}
