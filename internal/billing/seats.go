package billing

import "fmt"

// MemberStatus is how a member holds a seat.
type MemberStatus string

// Active members and open invitations both take a seat.
const (
	NoMember      MemberStatus = ""
	ActiveMember  MemberStatus = "active"
	InvitedMember MemberStatus = "invited"
)

// Member is a person in an account, under the caller's own id.
type Member struct {
	ID     string       `json:"id"`
	Status MemberStatus `json:"status" enum:"active,invited"`
}

// SeatLimit is how many members the account may have. While a change or a move
// is on its way the lower limit holds, so that it is still valid when it lands.
func (a *Account) SeatLimit() int {
	s, override, limit := a.Subscription, a.Overrides.Seats, 0
	switch {
	case override != nil && (s == nil || override.holdsAt(s.Ends())):
		return override.Limit
	case override != nil:
		limit = override.Limit
	case s == nil:
		return 0
	default:
		limit = s.Seats
	}
	for _, target := range a.coming() {
		if target.Terms.Price != s.Terms.Price || target.Seats != s.Seats {
			limit = min(limit, target.Seats)
		}
	}
	if w := a.Waiting; w != nil {
		if carried := s.Scheduled.survives(&w.Change); carried != nil && carried != s.Scheduled {
			limit = min(limit, carried.Target.Seats) // the waiting change passes its seats on
		}
	}
	if s.moves() && s.Move.Terms.seatsFor(s.Seats) < s.Seats {
		limit = min(limit, s.Move.Terms.IncludedSeats)
	}
	return limit
}

// SetMember adds, edits or, with NoMember, removes a member whose status was as given.
func (b *Book) SetMember(member Member, was MemberStatus) error {
	kind := MemberUpdated
	switch {
	case member.Status == was:
		return nil
	case member.Status == NoMember:
		b.Members--
		kind = MemberRemoved
	case was == NoMember:
		if used, allowed := b.Members, b.SeatLimit(); used >= allowed {
			return refuse(Blocker{Code: SeatLimitReached, SeatsUsed: &used, SeatsAllowed: &allowed,
				Message: fmt.Sprintf("The account may use %s and uses %d. Remove %s, or change to more seats.", count(allowed, "seat"), used, count(used-allowed+1, "member"))})
		}
		b.Members++
		kind = MemberAdded
	}
	b.Effects.Members = append(b.Effects.Members, member)
	data := facts{"member": member.ID, "seats_used": b.Members}
	if member.Status != NoMember {
		data["status"] = member.Status
	}
	b.emit(kind, data)
	return nil
}
