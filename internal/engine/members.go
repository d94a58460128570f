package engine

import (
	"cmp"
	"context"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
)

// Seating is a member, and the account's seats after the write.
type Seating struct {
	Member billing.Member `json:"member"`
	Added  bool           `json:"added"`
	Used   int            `json:"used"`
	Limit  int            `json:"limit"`
}

// PutMember adds a member or sets its status. With none given, a new member is active and a known one is kept as it is.
func (e *Engine) PutMember(ctx context.Context, c Caller, account string, member billing.Member) (Seating, error) {
	if problem := catalog.CheckID(member.ID); problem != "" {
		return Seating{}, fault.BadField("member", "%s", problem)
	}
	return e.seat(ctx, c, account, "put member", member, func(was billing.MemberStatus) billing.MemberStatus {
		return cmp.Or(member.Status, was, billing.ActiveMember)
	})
}

// RemoveMember frees a member's seat. Removing someone who is not there changes nothing.
func (e *Engine) RemoveMember(ctx context.Context, c Caller, account, member string) error {
	_, err := e.seat(ctx, c, account, "remove member", billing.Member{ID: member}, func(billing.MemberStatus) billing.MemberStatus {
		return billing.NoMember
	})
	return err
}

func (e *Engine) seat(ctx context.Context, c Caller, account, name string, asked billing.Member, status func(was billing.MemberStatus) billing.MemberStatus) (Seating, error) {
	return manage(ctx, e, c, account, operation[Seating]{name: name, request: asked,
		run: func(ctx context.Context, w *writing) (Seating, error) {
			was, err := w.tx.MemberStatus(ctx, w.ID, asked.ID)
			if err != nil {
				return Seating{}, err
			}
			member := billing.Member{ID: asked.ID, Status: status(was)}
			err = w.SetMember(member, was)
			return Seating{member, was == billing.NoMember, w.Members, w.SeatLimit()}, err
		}})
}

// Members lists an account's members and open invitations.
func (e *Engine) Members(ctx context.Context, c Caller, account string, want store.Range) (store.Page[billing.Member], error) {
	return list(ctx, e, c, account, want, e.store.Members)
}
