package engine

import (
	"testing"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
)

func TestAForbiddenClockRunsNoMove(t *testing.T) {
	onBoth(t, func(t *testing.T, n *node) {
		ctx := t.Context()
		n.changes(admin, buy("basic"), billing.Applied)
		move, err := n.StartMove(ctx, admin, MoveRequest{From: "basic", To: "pro"})
		n.must(move, err)
		if _, err := n.SetClock(ctx, Caller{Role: Read}, n.Now()); !fault.Is(err, fault.Forbidden) {
			t.Errorf("got %v", err)
		}
		move, err = n.Move(ctx, admin, move.ID)
		if n.must(move, err); move.Status != "scheduling" || move.Visited != 0 {
			t.Errorf("the move is %+v", move)
		}
	})
}

func TestAForbiddenSettlementBillsNoRenewal(t *testing.T) {
	onBoth(t, func(t *testing.T, n *node) {
		ctx, reseller := t.Context(), Caller{Role: Partner, Partner: "reseller"}
		n.must(n.PutPartner(ctx, admin, store.Partner{ID: "reseller", Name: "Reseller", Plans: []string{"basic"}}))
		n.must(n.Enrol(ctx, reseller, "user", buy("basic")))
		n.on("2027-05-02T00:00:00Z")
		if _, err := n.SettleStatement(ctx, reseller, "reseller", SettleRequest{}); !fault.Is(err, fault.Forbidden) {
			t.Errorf("got %v", err)
		}
		booked, err := n.store.Booked(ctx, "reseller", time.Time{}, time.Time{}, 10)
		if n.must(booked, err); len(booked) != 1 {
			t.Errorf("%d invoices are booked, want only the first", len(booked))
		}
	})
}
