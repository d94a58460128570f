package billing

import "strings"

// Cause is why the rules refuse something.
type Cause string

// The causes. A refused change lists its own in this order.
const (
	PlanInactive      Cause = "plan_inactive"
	PlanNotAvailable  Cause = "plan_not_available"
	DowngradeRefused  Cause = "downgrade_refused"
	LifetimePlan      Cause = "lifetime_plan"
	CurrencyMismatch  Cause = "currency_mismatch"
	TooFewSeats       Cause = "too_few_seats"
	CouponInvalid     Cause = "coupon_invalid"
	TrialNotAvailable Cause = "trial_not_available"
	ManagedExternally Cause = "managed_externally"
	PaymentUnderWay   Cause = "payment_processing"

	AlreadyOnPrice      Cause = "already_on_price"
	PackageNotAvailable Cause = "credit_package_not_available"
	QuoteStale          Cause = "quote_stale"
	NoPaymentProvider   Cause = "no_payment_provider"
	ChargeFailed        Cause = "payment_declined"
	NoSubscription      Cause = "no_subscription"
	SeatLimitReached    Cause = "seat_limit_reached"
	InsufficientCredits Cause = "insufficient_credits"
	SpendingCapReached  Cause = "spending_cap_reached"
	TooManyHolds        Cause = "too_many_holds"
	HoldClosed          Cause = "hold_closed"
	HoldExceeded        Cause = "hold_exceeded"
	AlreadyReversed     Cause = "already_reversed"
	PacksNotAvailable   Cause = "extra_credits_not_available"

	PaymentClosed   Cause = "payment_closed"
	TooManyAttempts Cause = "too_many_attempts"
	InvoiceNotOpen  Cause = "invoice_not_open"
	NotRefundable   Cause = "not_refundable"
	RefundTooLarge  Cause = "refund_too_large"
	RefundRefused   Cause = "refund_refused"

	NotRenewing       Cause = "not_renewing"
	ChangeIsScheduled Cause = "change_scheduled"
	AlreadyMoving     Cause = "already_moving"
	AmountTooLarge    Cause = "amount_too_large"
)

// Blocker is one cause with the facts behind it, so that each API can word it its own way.
type Blocker struct {
	Code             Cause  `json:"code"`
	Message          string `json:"message" doc:"What would remove the cause"`
	SeatsUsed        *int   `json:"seats_used,omitempty"`
	SeatsAllowed     *int   `json:"seats_allowed,omitempty"`
	CreditsNeeded    *int64 `json:"credits_needed,omitempty"`
	CreditsAvailable *int64 `json:"credits_available,omitempty"`
	Payer            Payer  `json:"payer,omitempty"`
}

// Refusal is the error of a well-formed request that the rules do not allow.
type Refusal struct {
	Blockers []Blocker `json:"blockers"`
}

func (r *Refusal) Error() string {
	messages := make([]string, len(r.Blockers))
	for i, blocker := range r.Blockers {
		messages[i] = blocker.Message
	}
	return strings.Join(messages, " ")
}

// Find is the blocker with the first of these causes that the refusal has, or nil.
func (r *Refusal) Find(causes ...Cause) *Blocker {
	for _, cause := range causes {
		for i := range r.Blockers {
			if r.Blockers[i].Code == cause {
				return &r.Blockers[i]
			}
		}
	}
	return nil
}

func refuse(blockers ...Blocker) error { return &Refusal{blockers} }
