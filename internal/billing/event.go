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
	TrialEnding           EventType = "subscription.trial_ending"

	SubscriptionMoveScheduled EventType = "subscription.move_scheduled"
	SubscriptionMoved         EventType = "subscription.moved"
	SubscriptionMoveDropped   EventType = "subscription.move_dropped"

	ChangeAwaitingPayment EventType = "change.awaiting_payment"
	ChangeScheduled       EventType = "change.scheduled"
	ChangeApplied         EventType = "change.applied"
	ChangeVoided          EventType = "change.voided"
	ChangeExpired         EventType = "change.expired"

	InvoiceOpened EventType = "invoice.opened"
	InvoicePaid   EventType = "invoice.paid"
	InvoiceVoided EventType = "invoice.voided"

	CreditNoteIssued EventType = "credit_note.issued"
	CreditNoteVoided EventType = "credit_note.voided"

	PaymentDue          EventType = "payment.due"
	PaymentProcessing   EventType = "payment.processing"
	PaymentPaid         EventType = "payment.paid"
	PaymentDeclined     EventType = "payment.declined"
	PaymentLate         EventType = "payment.late"
	PaymentDuplicated   EventType = "payment.duplicated"
	PaymentMismatched   EventType = "payment.mismatched"
	PaymentRefunded     EventType = "payment.refunded"
	PaymentRefundFailed EventType = "payment.refund_failed"
	PaymentCredited     EventType = "payment.credited"

	DisputeOpened EventType = "dispute.opened"
	DisputeWon    EventType = "dispute.won"
	DisputeLost   EventType = "dispute.lost"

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

// EventTypes lists all of the above.
var EventTypes = []EventType{
	AccountCreated, AccountUpdated, AccountSuspended, AccountRestored, AccountDeleted,
	OverrideSet, OverrideRemoved, OverrideExpired,
	SubscriptionStarted, SubscriptionChanged, SubscriptionExtended, SubscriptionRenewed, SubscriptionPastDue,
	SubscriptionRecovered, SubscriptionCanceling, SubscriptionResumed, SubscriptionEnded, TrialEnding,
	SubscriptionMoveScheduled, SubscriptionMoved, SubscriptionMoveDropped,
	ChangeAwaitingPayment, ChangeScheduled, ChangeApplied, ChangeVoided, ChangeExpired,
	InvoiceOpened, InvoicePaid, InvoiceVoided, CreditNoteIssued, CreditNoteVoided,
	PaymentDue, PaymentProcessing, PaymentPaid, PaymentDeclined, PaymentLate, PaymentDuplicated, PaymentMismatched,
	PaymentRefunded, PaymentRefundFailed, PaymentCredited,
	DisputeOpened, DisputeWon, DisputeLost,
	MemberAdded, MemberUpdated, MemberRemoved,
	CreditsRefilled, CreditsGranted, CreditsSpent, CreditsExpired, CreditsHeld,
	CreditsReleased, CreditsReversed, CreditsLow, CreditsDepleted,
}

// Frequent reports whether the event comes with every use of credits. Such an event is kept, but not delivered or audited.
func (t EventType) Frequent() bool {
	return t == CreditsSpent || t == CreditsHeld || t == CreditsReleased
}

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
