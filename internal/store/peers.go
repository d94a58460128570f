package store

import (
	"context"
	"crypto/rand"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/regrade/regrade/internal/billing"
)

// Peers is how one node keeps up with the others on a PostgreSQL database. It
// asks, on a connection of its own, and is never told: a NOTIFY in a writing
// transaction would make PostgreSQL commit one at a time, and LISTEN does not
// pass a pooler. Its methods are for one goroutine.
type Peers struct {
	db    *postgres
	queue *queue
	pool  *pgxpool.Pool
	node  string
	seen  *snapshot // nil before the first news, and after a failure
}

// snapshot says which transactions had ended: all below next but those running.
type snapshot struct {
	next    int64
	running []int64
}

// News is what other nodes may have written.
type News struct {
	Settings Settings
	// Changed lists the accounts with events other than of their credits, unless All may have some.
	Changed []string
	All     bool
}

// maxNews bounds the events that one call reads. Beyond it, everything counts as changed.
const maxNews = 50_000

// Peers is nil for a database that only one node serves.
func (s *Store) Peers(ctx context.Context) (*Peers, error) {
	db, shared := s.db.(*postgres)
	if !shared {
		return nil, nil
	}
	config := db.pool.Config()
	config.MinConns, config.MaxConns = 0, 1
	pool, err := pgxpool.NewWithConfig(ctx, config)
	return &Peers{db: db, queue: &s.queue, pool: pool, node: rand.Text()}, err
}

// News reports on all that has been committed since the last call.
//
// Sequence numbers do not become visible in order, so it goes by transaction:
// it reads the events of all that were running last time, or had not begun, and have since ended.
func (p *Peers) News(ctx context.Context) (news News, err error) {
	before, now := p.seen, &snapshot{}
	defer func() {
		if p.seen = now; err != nil {
			p.seen, err = nil, explain(p.db, err)
		}
		if errors.Is(err, ErrUnavailable) && !errors.Is(err, context.Canceled) && before != nil {
			p.db.pool.Reset() // its connections are likely to be dead too
			p.queue.abort()
		}
	}()
	var clock int64
	err = p.pool.QueryRow(ctx, `SELECT clock, catalog_tag, webhooks_tag, pg_snapshot_xmax(pg_current_snapshot())::text::bigint,
		ARRAY(SELECT pg_snapshot_xip(pg_current_snapshot())::text::bigint) FROM settings`).
		Scan(&clock, &news.Settings.CatalogTag, &news.Settings.WebhooksTag, &now.next, &now.running)
	if news.Settings.Clock, news.All = instant(clock), before == nil || now.next < before.next; err != nil || news.All {
		return news, err
	}
	oldest := before.oldestEnded(now)
	if oldest == math.MaxInt64 {
		return news, nil
	}
	// An event's batch is never below the id of its transaction.
	rows, _ := p.pool.Query(ctx, "SELECT CASE WHEN type LIKE 'credits.%' THEN '' ELSE account_id END FROM events WHERE batch >= $1 ORDER BY batch LIMIT $2",
		oldest+p.db.offset, maxNews)
	news.Changed, err = pgx.CollectRows(rows, pgx.RowTo[string])
	news.All, news.Changed = len(news.Changed) == maxNews, slices.Compact(news.Changed)
	return news, err
}

// oldestEnded is at most the id of any transaction that has ended between two snapshots, or the largest number if none has.
func (s *snapshot) oldestEnded(later *snapshot) int64 {
	oldest := int64(math.MaxInt64)
	if later.next > s.next {
		oldest = s.next
	}
	for _, id := range s.running {
		if !slices.Contains(later.running, id) {
			oldest = min(oldest, id)
		}
	}
	return oldest
}

// Share is a node's part of the accounts: those whose place in the list leaves Index when divided by Of. The zero value is all.
type Share struct{ Index, Of int64 }

// nodeLifetime is how long a node that has fallen silent keeps its share.
const nodeLifetime = 5 * time.Second

// Attend tells the others that this node is alive, and gives its share. While nodes come
// and go, shares may overlap or leave a gap for a moment, which only repeats or delays a sweep.
func (p *Peers) Attend(ctx context.Context) (share Share, err error) {
	err = p.pool.QueryRow(ctx, `WITH
		gone AS (DELETE FROM nodes WHERE id IN (SELECT id FROM nodes WHERE seen_at < now() - interval '1 hour' AND id <> $1 FOR UPDATE SKIP LOCKED)),
		here AS (INSERT INTO nodes (id, seen_at) VALUES ($1, now()) ON CONFLICT (id) DO UPDATE SET seen_at = now())
		SELECT count(*) FILTER (WHERE id < $1), count(*) + 1 FROM nodes WHERE id <> $1 AND seen_at > now() - $2 * interval '1 second'`,
		p.node, int64(nodeLifetime/time.Second)).Scan(&share.Index, &share.Of)
	return share, explain(p.db, err)
}

// Leave hands this node's share to the others at once, if the database can be reached.
func (p *Peers) Leave(ctx context.Context) {
	_, _ = p.pool.Exec(ctx, "DELETE FROM nodes WHERE id = $1", p.node)
	p.pool.Close()
}

// Backlog is the work that waits in the background.
type Backlog struct {
	OldestDue time.Time // of the account that has been due for longest; zero if none ever will be
	Jobs      int64     // ready to run, counted up to maxCounted
	Polls     int64     // unfinished payments whose turn has come, likewise
}

const maxCounted = 100_000

// Backlog reads it.
func (r Reader) Backlog(ctx context.Context) (b Backlog, err error) {
	var oldest int64
	err = r.one(ctx, stmt(`SELECT coalesce((SELECT min(due_at) FROM accounts WHERE due_at IS NOT NULL), 0),
		(SELECT count(*) FROM (SELECT 1 FROM river_job WHERE state = 'available' LIMIT $1) j),
		(SELECT count(*) FROM (SELECT 1 FROM payments WHERE watch = $2 AND poll_at <= $3 LIMIT $1) p)`,
		maxCounted, string(billing.WatchedClosely), time.Now().Unix()), &oldest, &b.Jobs, &b.Polls)
	b.OldestDue = instant(oldest)
	return b, err
}
