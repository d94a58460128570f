package billing

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
)

// Move is the operator taking a price's subscribers to other terms at their
// next renewal. Unlike a scheduled change, the customer cannot undo it; only
// leaving the price for another escapes it.
type Move struct {
	ID    string `json:"id"`
	Terms Terms  `json:"terms"`
}

// MoveAccountStatus is where a move stands for one account.
type MoveAccountStatus string

// An account is dropped from a move when it leaves the price first, or the move is cancelled.
const (
	MovePending MoveAccountStatus = "pending"
	MoveBlocked MoveAccountStatus = "blocked"
	MoveLanded  MoveAccountStatus = "moved"
	MoveDropped MoveAccountStatus = "dropped"
)

// MoveRecord is what became of one account in a move.
type MoveRecord struct {
	Move    string
	Status  MoveAccountStatus
	Blocker *Blocker
}

// MoveOutlook is what a move would do to one account.
type MoveOutlook struct {
	Blocker       *Blocker
	Before, After money.Amount // what the next period costs without the move, and with it
}

// OnPrice reports whether the account is on the price of these terms: with olderTerms, only if it has other terms than these.
func (a *Account) OnPrice(terms Terms, olderTerms bool) bool {
	return a.Price() == terms.Price && (!olderTerms || !reflect.DeepEqual(a.Subscription.Terms, terms))
}

// CheckMove says what keeps the subscribers of one price from being moved to another.
func CheckMove(from, to catalog.Offer) error {
	switch {
	case from.Price.Billing != catalog.Recurring:
		return fault.BadField("from", "%q does not renew, so there is no renewal to move its subscribers at", from.Price.ID)
	case to.Price.Billing != catalog.Recurring:
		return fault.BadField("to", "must be a recurring price, and %q is not", to.Price.ID)
	case from.Price.Currency != to.Price.Currency:
		return fault.BadField("to", "must be in %s, like %q", from.Price.Currency, from.Price.ID)
	case !to.OnSale() && to.Price != from.Price:
		return fault.BadField("to", "%q is not on sale", to.Price.ID)
	}
	return nil
}

// Outlook works out a move for an account that has a subscription, without making it.
func (a *Account) Outlook(env Env, move Move) MoveOutlook {
	if blocker := a.moveBlocker(env, move); blocker != nil {
		return MoveOutlook{Blocker: blocker}
	}
	without, with := *a.Subscription, *a.Subscription
	without.Move, with.Move = nil, &move
	return MoveOutlook{Before: without.renewed(a.Members).Value, After: with.renewed(a.Members).Value}
}

func (a *Account) moveBlocker(env Env, move Move) *Blocker {
	s, to := a.Subscription, move.Terms
	block := func(cause Cause, format string, args ...any) *Blocker {
		return &Blocker{Code: cause, Message: fmt.Sprintf(format, args...)}
	}
	plan := env.Catalog.Plan(to.Plan)
	switch {
	case s.CancelAtPeriodEnd || a.Suspension != nil || s.Terms.Billing != catalog.Recurring:
		return block(NotRenewing, "The subscription is not going to renew. Move it again if it is resumed.")
	case s.Scheduled != nil && s.Scheduled.Target.Terms.Price != s.Terms.Price:
		return block(ChangeIsScheduled, "The account is already leaving for %q. Move it again if that is undone.", s.Scheduled.Target.Terms.Price)
	case s.Move != nil:
		return block(AlreadyMoving, "The account is in the move %s. Cancel that first.", s.Move.ID)
	case to.Plan != s.Terms.Plan && (plan == nil || !plan.OpenTo(a.ID)):
		return block(PlanNotAvailable, "The plan %q is exclusive to other accounts. Add this one to it first.", to.Plan)
	case to.Plan != s.Terms.Plan && s.Payer == PartnerPays && !slices.Contains(env.Partner.Plans, to.Plan):
		return block(PlanNotAvailable, "The plan %q is not among the plans of the partner that pays. Add it first.", to.Plan)
	}
	allowed := s.seatsAfterMove(to, a.Members)
	if a.Overrides.Seats.holdsAt(s.Ends()) {
		allowed = max(allowed, a.Overrides.Seats.Limit)
	}
	if a.Members > allowed && allowed < s.Seats {
		return tooFewSeats(a.Members, allowed)
	}
	if to.checkSeats(s.Seats) != nil {
		return block(AmountTooLarge, "With %d seats the new price is too large to bill. Choose another price.", s.Seats)
	}
	return nil
}

// seatsAfterMove keeps the further seats that were bought, and otherwise buys only those in use.
func (s *Subscription) seatsAfterMove(to Terms, members int) int {
	if s.Seats > s.Terms.IncludedSeats {
		return to.seatsFor(s.Seats)
	}
	return to.seatsFor(min(members, s.Seats))
}

// ScheduleMove puts an account that has a subscription in a move, or records why it cannot be.
func (b *Book) ScheduleMove(move Move) {
	if blocker := b.moveBlocker(b.env, move); blocker != nil {
		b.Effects.Moves = append(b.Effects.Moves, MoveRecord{move.ID, MoveBlocked, blocker})
		return
	}
	b.Subscription.Move = &move
	b.recordMove(&move, MovePending, SubscriptionMoveScheduled)
	// A link from a free price could outlast the period until now, when the next one may be billed.
	if w, end := b.Waiting, b.Subscription.Period.End; w != nil && end.Before(w.Payment.ExpiresAt) {
		w.Payment.ExpiresAt = end
		b.recordPayment(&w.Payment)
	}
}

// DropMove takes the account out of a move that has not landed.
func (b *Book) DropMove(id string) {
	if s := b.Subscription; s != nil && s.Move != nil && s.Move.ID == id {
		b.recordMove(s.Move, MoveDropped, SubscriptionMoveDropped)
		s.Move = nil
	}
}

// settleMove records what became of a pending move when the subscription was replaced.
func (b *Book) settleMove(old *Subscription, landed bool) {
	switch {
	case old == nil || old.Move == nil || b.Subscription != nil && b.Subscription.Move != nil:
	case landed:
		b.recordMove(old.Move, MoveLanded, SubscriptionMoved)
		b.announce(SubscriptionChanged, facts{"move": old.Move.ID, "previous": old.outline()})
	default:
		b.recordMove(old.Move, MoveDropped, SubscriptionMoveDropped)
	}
}

func (b *Book) recordMove(move *Move, status MoveAccountStatus, kind EventType) {
	b.Revision++
	b.Effects.Moves = append(b.Effects.Moves, MoveRecord{Move: move.ID, Status: status})
	b.emit(kind, facts{"move": move.ID, "price": move.Terms.Price, "amount": move.Terms.Amount})
}

// survives is what is left of a pending move once the subscription takes a
// target. It goes with the price, and with further seats that its terms cannot give.
func (move *Move) survives(s *Subscription, t Target) *Move {
	if move == nil || t.Terms.Price != s.Terms.Price || move.Terms.checkSeats(t.Seats) != nil || t.Seats > max(s.Seats, move.Terms.seatsFor(t.Seats)) {
		return nil
	}
	return move
}

// RevenueChange adds up what moving accounts from one interval to another does to monthly revenue.
type RevenueChange struct{ before, after money.Amount }

// Add counts one account that moves.
func (r *RevenueChange) Add(outlook MoveOutlook) (err error) {
	if r.before, err = money.Sum(r.before, outlook.Before); err == nil {
		r.after, err = money.Sum(r.after, outlook.After)
	}
	return err
}

// Monthly is the revenue per month before and after, each rounded once.
func (r *RevenueChange) Monthly(from, to Terms) (before, after money.Amount) {
	return r.before.Share(1, int64(from.IntervalMonths)), r.after.Share(1, int64(to.IntervalMonths))
}
