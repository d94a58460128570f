package store

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/pgtest"
)

// touch writes an account, making it if need be, with one event.
func touch(ctx context.Context, s *Store, id string, edit func(*billing.Account)) error {
	return s.WriteAccount(ctx, id, "", func(ctx context.Context, tx *Tx) error {
		l, err := tx.LockAccount(ctx, id)
		if err != nil {
			return err
		}
		if l.Account == nil {
			l.Account = &billing.Account{ID: id, Tag: id}
		}
		if l.Account.Version++; edit != nil {
			edit(l.Account)
		}
		tx.SaveAccount(l, &billing.Effects{Events: []billing.Event{{Type: billing.AccountUpdated}}}, nil)
		return nil
	})
}

func TestNewsHasAWriteThatCommitsAfterLaterOnes(t *testing.T) {
	s, ctx := open(t, pgtest.Database(t)), t.Context()
	peers, err := s.Peers(ctx)
	must(t, err)
	defer peers.Leave(ctx)
	hears := func(id string) bool {
		news, err := peers.News(ctx)
		must(t, err)
		return news.All || slices.Contains(news.Changed, id)
	}
	if !hears("anything") {
		t.Error("the first news must not vouch for what came before")
	}
	slow, err := s.db.begin(ctx, lane{})
	must(t, err)
	defer slow.rollback(ctx)
	tx := &Tx{Reader: Reader{slow, s.db}}
	tx.SaveEvent("slow", 1, billing.Event{Type: billing.AccountUpdated})
	must(t, slow.exec(ctx, tx.saves))
	must(t, touch(ctx, s, "quick", nil))
	if !hears("quick") || hears("slow") {
		t.Error("want news of the write that has committed, and none of the other")
	}
	must(t, slow.commit(ctx))
	if !hears("slow") {
		t.Error("no news of the write that began first and committed last")
	}
}

func TestNodesDivideTheSweepAmongThem(t *testing.T) {
	s, ctx := open(t, pgtest.Database(t)), t.Context()
	var nodes []*Peers
	for range 3 {
		peers, err := s.Peers(ctx)
		must(t, err)
		_, err = peers.Attend(ctx)
		must(t, err)
		nodes = append(nodes, peers)
	}
	for i := range 10 {
		must(t, touch(ctx, s, fmt.Sprint(i), func(a *billing.Account) { a.Credits.Lots = []billing.Lot{{ExpiresAt: instant(1)}} }))
	}
	for len(nodes) > 0 {
		var all []string
		for _, peers := range nodes {
			share, err := peers.Attend(ctx)
			must(t, err)
			due, err := s.DueAccounts(ctx, "", share, 1, Due{}, 100)
			must(t, err)
			for _, d := range due {
				all = append(all, d.Account)
			}
		}
		if slices.Sort(all); fmt.Sprint(all) != "[0 1 2 3 4 5 6 7 8 9]" {
			t.Errorf("%d nodes sweep %v", len(nodes), all)
		}
		nodes[0].Leave(ctx)
		nodes = nodes[1:]
	}
}

func TestALockedAccountHoldsUpNoOther(t *testing.T) {
	s, ctx := open(t, pgtest.Database(t)), t.Context()
	must(t, touch(ctx, s, "held", nil))
	other, err := s.db.begin(ctx, lane{})
	must(t, err)
	defer other.rollback(ctx)
	must(t, other.exec(ctx, []statement{stmt(`UPDATE accounts SET document = replace(document, '"version":1', '"version":10') WHERE id = 'held'`)}))
	var waiting sync.WaitGroup
	for range 3 {
		waiting.Go(func() {
			if err := touch(ctx, s, "held", nil); err != nil {
				t.Error(err)
			}
		})
	}
	for i := range 40 { // enough to meet it in its lane
		must(t, touch(ctx, s, fmt.Sprint("free-", i), nil))
	}
	must(t, other.commit(ctx))
	waiting.Wait()
	if a, err := s.Account(ctx, "held"); err != nil || a.Version != 13 {
		t.Errorf("the account is %+v (%v), want version 13", a, err)
	}
}
