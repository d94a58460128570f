package billing

import "time"

// EventType names what happened.
type EventType string

// What can happen to an account.
const (
	AccountCreated   EventType = "account.created"
	AccountUpdated   EventType = "account.updated"
	AccountSuspended EventType = "account.suspended"
	AccountRestored  EventType = "account.restored"
	AccountDeleted   EventType = "account.deleted"

	OverrideSet     EventType = "override.set"
	OverrideRemoved EventType = "override.removed"
	OverrideExpired EventType = "override.expired"

	SubscriptionStarted   EventType = "subscription.started"
	SubscriptionChanged   EventType = "subscription.changed"
	SubscriptionExtended  EventType = "subscription.extended"
	SubscriptionRenewed   EventType = "subscription.renewed"
	SubscriptionPastDue   EventType = "subscription.past_due"
	SubscriptionRecovered EventType = "subscription.recovered"
	SubscriptionCanceling EventType = "subscription.canceling"
	SubscriptionResumed   EventType = "subscription.resumed"
	SubscriptionEnded     EventType = "subscription.ended"

	MoveScheduled EventType = "subscription.move_scheduled"
	MoveApplied   EventType = "subscription.moved"
	MoveWithdrawn EventType = "subscription.move_dropped"

	ChangeAwaitingPayment EventType = "change.awaiting_payment"
	ChangeScheduled       EventType = "change.scheduled"
	ChangeApplied         EventType = "change.applied"
	ChangeVoided          EventType = "change.voided"
	ChangeExpired         EventType = "change.expired"

	InvoiceOpened EventType = "invoice.opened"
	InvoicePaid   EventType = "invoice.paid"
	InvoiceVoided EventType = "invoice.voided"

	PaymentProcessing EventType = "payment.processing"
	PaymentPaid       EventType = "payment.paid"
	PaymentDeclined   EventType = "payment.declined"
	PaymentLate       EventType = "payment.late"
	PaymentRefunded   EventType = "payment.refunded"
	PaymentCredited   EventType = "payment.credited"

	MemberAdded   EventType = "member.added"
	MemberUpdated EventType = "member.updated"
	MemberRemoved EventType = "member.removed"

	CreditsRefilled EventType = "credits.refilled"
	CreditsGranted  EventType = "credits.granted"
	CreditsSpent    EventType = "credits.spent"
	CreditsExpired  EventType = "credits.expired"
	CreditsHeld     EventType = "credits.held"
	CreditsReleased EventType = "credits.released"
	CreditsReversed EventType = "credits.reversed"
	CreditsLow      EventType = "credits.low"
	CreditsDepleted EventType = "credits.depleted"
)

// Event is one thing that happened to an account.
type Event struct {
	ID        string
	Type      EventType
	CreatedAt time.Time
	Key       string // the key that caused it; "" when time or a payer did
	Data      map[string]any
}

type facts = map[string]any

func (b *Book) emit(kind EventType, data facts) {
	b.Effects.Events = append(b.Effects.Events, Event{b.newID("evt"), kind, b.now, b.key, data})
}
