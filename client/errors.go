package client

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
)

// The classes of error, for [errors.Is].
var (
	// ErrInvalid is bad input. The problem's Errors say where.
	ErrInvalid = errors.New("regrade: invalid input")
	// ErrUnauthorized is a key that is unknown or revoked.
	ErrUnauthorized = errors.New("regrade: the key is not valid")
	// ErrForbidden is a key whose role may not do this.
	ErrForbidden = errors.New("regrade: the key may not do this")
	// ErrNotFound is an account or a record that does not exist. The problem's Code says which.
	ErrNotFound = errors.New("regrade: not found")
	// ErrRefused is a request that the billing rules do not allow. The problem's Blockers say why.
	ErrRefused = errors.New("regrade: refused")
	// ErrInsufficientCredits is the ErrRefused of a spend or a hold that the balance does not cover.
	ErrInsufficientCredits = errors.New("regrade: insufficient credits")
	// ErrUnavailable is a server that could not be reached, failed or stayed
	// too busy, or an answer that was not Regrade's.
	ErrUnavailable = errors.New("regrade: the server is unavailable")
)

// Problem is the server's account of why it did not do something.
type Problem struct {
	Status   int          `json:"status"`
	Code     string       `json:"code"`   // stable, such as "account_not_found"; of a refusal, its first cause
	Detail   string       `json:"detail"` // for people; it may be reworded
	Errors   []FieldError `json:"errors,omitempty"`
	Blockers []Blocker    `json:"blockers,omitempty"`
}

// FieldError is one thing wrong with the input.
type FieldError struct {
	Field   string `json:"field"`          // such as plans[1].prices[0].amount
	Line    int    `json:"line,omitempty"` // when the input is a file
	Code    string `json:"code,omitempty"`
	Message string `json:"message"`
}

// Blocker is one cause of a refusal. The facts that do not bear on its code are zero.
type Blocker struct {
	Code             string `json:"code"`
	Message          string `json:"message"` // what would remove the cause
	SeatsUsed        int    `json:"seats_used,omitempty"`
	SeatsAllowed     int    `json:"seats_allowed,omitempty"`
	CreditsNeeded    int64  `json:"credits_needed,omitempty"`
	CreditsAvailable int64  `json:"credits_available,omitempty"`
	Payer            Payer  `json:"payer,omitempty"`
}

func (p *Problem) Error() string { return fmt.Sprintf("regrade: %s: %s", p.Code, p.Detail) }

// Blocker finds a cause by its code, such as "too_few_seats", wherever it is in the list.
func (p *Problem) Blocker(code string) (Blocker, bool) {
	if i := slices.IndexFunc(p.Blockers, func(b Blocker) bool { return b.Code == code }); i >= 0 {
		return p.Blockers[i], true
	}
	return Blocker{}, false
}

// Is matches the problem's class.
func (p *Problem) Is(target error) bool {
	if p.Code == "too_many_wrong_keys" { // a 429, which a busy program soon gets once its key is revoked
		return target == ErrUnauthorized
	}
	switch p.Status {
	case http.StatusUnprocessableEntity, http.StatusRequestEntityTooLarge:
		return target == ErrInvalid
	case http.StatusUnauthorized:
		return target == ErrUnauthorized
	case http.StatusForbidden:
		return target == ErrForbidden
	case http.StatusNotFound:
		return target == ErrNotFound
	case http.StatusConflict:
		return target == ErrRefused
	case http.StatusPaymentRequired:
		return target == ErrRefused || target == ErrInsufficientCredits
	default:
		return target == ErrUnavailable && (p.Status == http.StatusTooManyRequests || p.Status >= http.StatusInternalServerError)
	}
}

// invalid is the problem that the server would give, for input that cannot even be sent.
func invalid(field, message string) error {
	return &Problem{Status: http.StatusUnprocessableEntity, Code: "invalid_input", Detail: field + ": " + message,
		Errors: []FieldError{{Field: field, Message: message}}}
}

// UnknownOutcomeError is a write that may or may not have happened. Make the
// same call again within 24 hours with this key as its [IdempotencyKey]: it
// will then have happened once. After any other error, a write has not happened.
type UnknownOutcomeError struct {
	IdempotencyKey string
	Err            error // of the last try
}

func (e *UnknownOutcomeError) Error() string {
	return fmt.Sprintf("%v; the write may have happened, so repeat it with the idempotency key %q", e.Err, e.IdempotencyKey)
}

func (e *UnknownOutcomeError) Unwrap() error { return e.Err }
