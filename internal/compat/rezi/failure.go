package rezi

import (
	"errors"
	"net/http"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

// Failure is the body of every error.
type Failure struct {
	Status  string `json:"status" enum:"error"`
	Code    string `json:"errorCode" enum:"plan-upgrade-1,plan-upgrade-2,plan-upgrade-3,plan-upgrade-4,plan-upgrade-5,plan-upgrade-6,plan-upgrade-7"`
	Message string `json:"errorMessage" doc:"Fixed for the codes 1 to 4, and otherwise the cause"`
	Cause   string `json:"cause,omitempty" doc:"Tells a wrong uid from a wrong key"`
}

// The codes up to 4 are Rezi's, and the rest Regrade's.
const (
	chargeFailed = "plan-upgrade-1"
	wrongPlan    = "plan-upgrade-2"
	unauthorized = "plan-upgrade-3"
	tokenType    = "plan-upgrade-4"
	unknownUser  = "plan-upgrade-5"
	badRequest   = "plan-upgrade-6"
	tryAgain     = "plan-upgrade-7"
)

func fail(f rest.Failure) (int, any) {
	refusedFor := func(causes ...billing.Cause) bool { return f.Refusal != nil && f.Refusal.Find(causes...) != nil }
	status, body := f.Status, Failure{Status: "error", Code: badRequest, Message: f.Message}
	switch {
	case refusedFor(billing.ChargeFailed):
		status, body.Code, body.Message = http.StatusUnauthorized, chargeFailed, "stripe error"
	case f.Code == billing.UnknownPrice, refusedFor(billing.PlanInactive, billing.PlanNotAvailable, billing.DowngradeRefused):
		status, body.Code, body.Message = http.StatusUnauthorized, wrongPlan, "wrong plan ID"
	case errors.Is(f.Err, errTokenType):
		body.Code, body.Message = tokenType, "token type error"
	case status == http.StatusUnauthorized, status == http.StatusForbidden:
		status, body.Code, body.Message = http.StatusUnauthorized, unauthorized, "unauthorized token"
		if errors.Is(f.Err, engine.ErrWrongSecret) {
			body.Cause = "The uid is not the one first given for this email."
		}
	case f.Code == "account_not_found":
		body.Code = unknownUser
	case status == http.StatusUnprocessableEntity, status == http.StatusConflict:
		status = http.StatusBadRequest
	case status == http.StatusTooManyRequests, status >= http.StatusInternalServerError:
		body.Code = tryAgain
	}
	return status, body
}
