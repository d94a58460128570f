package engine

import (
	"context"
	"math"
	"sync/atomic"
	"time"

	"github.com/regrade/regrade/internal/store"
)

// How a node keeps up with the others.
const (
	newsEvery   = 200 * time.Millisecond
	newsLasts   = 900 * time.Millisecond // from when it was asked for, so that nothing in memory is a second old
	newsTimeout = 10 * time.Second
	attendEvery = time.Second
)

// contact is how up to date this node's memory is.
type contact struct {
	started time.Time
	until   atomic.Int64 // nanoseconds since started, which a change of the wall clock does not move
	lost    atomic.Bool
	share   atomic.Pointer[store.Share]
}

func newContact(alone bool) *contact {
	c := &contact{started: time.Now()}
	if c.share.Store(&store.Share{}); alone {
		c.until.Store(math.MaxInt64)
		c.share.Store(&store.Share{Of: 1})
	}
	return c
}

// current reports whether checks may be answered from memory. If the news is only late they
// are read from the database, and if it has failed they are refused at once.
func (c *contact) current() (bool, error) {
	if c.lost.Load() {
		return false, store.ErrUnavailable
	}
	return int64(time.Since(c.started)) < c.until.Load(), nil
}

// keepUp follows what other nodes write until ctx ends. It logs an outage as it begins and as it ends.
func (e *Engine) keepUp(ctx context.Context) {
	peers, err := e.store.Peers(ctx)
	if err != nil {
		e.config.Log.ErrorContext(ctx, "this node cannot follow the others, so it reads every check from the database", "error", err)
	}
	if err != nil || peers == nil {
		return
	}
	defer func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		peers.Leave(ctx)
	}()
	ticker := time.NewTicker(newsEvery)
	defer ticker.Stop()
	for tick := 0; ; tick++ {
		err := e.hear(ctx, peers, tick%int(attendEvery/newsEvery) == 0)
		if ctx.Err() != nil {
			return
		}
		if was := e.contact.lost.Swap(err != nil); !was && err != nil {
			e.config.Log.WarnContext(ctx, "lost touch with the database; checks are refused until it answers", "error", err)
		} else if was && err == nil {
			e.config.Log.InfoContext(ctx, "the database answers again")
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}

func (e *Engine) hear(ctx context.Context, peers *store.Peers, attend bool) error {
	ctx, cancel := context.WithTimeout(ctx, newsTimeout)
	defer cancel()
	asked, before := time.Since(e.contact.started), e.shared.Load()
	news, err := peers.News(ctx)
	if err != nil {
		return err
	}
	e.accounts.heard(news)
	// Reading a large catalog may take long, and memory is not used meanwhile.
	reading, done := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
	defer done()
	if err := e.adopt(reading, before, news.Settings); err != nil {
		return err
	}
	if e.contact.until.Store(int64(asked + newsLasts)); attend && ctx.Err() == nil {
		// A failure here leaves the old share, and the next news will say if the database has gone.
		if share, err := peers.Attend(ctx); err == nil {
			e.contact.share.Store(&share)
		}
	}
	return nil
}

// Ready is an error unless the database answers.
func (e *Engine) Ready(ctx context.Context) error {
	if _, err := e.contact.current(); err != nil {
		return err
	}
	_, err := e.store.Settings(ctx)
	return err
}
