package sivi

import (
	"errors"
	"net/http"
	"slices"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/rest"
)

// Failure is the body of every error.
type Failure struct {
	Message string `json:"message"`
	Cause   string `json:"cause,omitempty" doc:"What went wrong, with a 422 or a 500, whose messages are fixed"`
}

func fail(f rest.Failure) (int, any) {
	status, body := f.Status, Failure{Message: f.Message}
	switch {
	case status == http.StatusUnauthorized:
		body.Message = "Failed to authenticate request. Please add sivi-api-key header in request"
	case f.Code == "account_not_found":
		status, body.Message = http.StatusBadRequest, "User does not exists"
	case f.Code == billing.UnknownPrice, status == http.StatusConflict:
		status = http.StatusBadRequest
	case status == http.StatusUnprocessableEntity:
		body = Failure{"Invalid input", body.Message}
	case status >= http.StatusInternalServerError:
		body = Failure{"Server internal error", body.Message}
	}
	return status, Envelope[Failure]{status, body}
}

// fieldNames is what Sivi calls the fields that the engine can find fault with.
var fieldNames = map[string]string{"id": "abstractUserId", "price": "planId", "spending_cap": "creditLimit"}

// renamed is an error of the engine, with its fields under the names that the caller sent.
func renamed(err error) error {
	invalid, ok := errors.AsType[*fault.Error](err)
	if !ok || len(invalid.Fields) == 0 {
		return err
	}
	fields := slices.Clone(invalid.Fields)
	for i, field := range fields {
		if name, known := fieldNames[field.Path]; known {
			fields[i].Path = name
		}
	}
	worded := fault.BadInput(fields...)
	worded.Code = invalid.Code
	return worded
}
