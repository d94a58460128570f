package formaloo

import (
	"fmt"
	"net/http"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/rest"
)

// Envelope wraps every answer but a token.
type Envelope[T any] struct {
	Status int    `json:"status" doc:"The HTTP status"`
	Errors Errors `json:"errors"`
	Data   T      `json:"data"`
}

// Errors is what went wrong. Both parts are empty on success.
type Errors struct {
	General [][]string          `json:"general_errors"`
	Form    map[string][]string `json:"form_errors" doc:"Messages by field"`
}

// NoData is the data of a failure.
type NoData struct{}

func answer[T any](status int, data T) Envelope[T] {
	return Envelope[T]{status, Errors{[][]string{}, map[string][]string{}}, data}
}

func fail(f rest.Failure) (int, any) {
	status := f.Status
	if status == http.StatusUnprocessableEntity || f.Refusal != nil {
		status = http.StatusBadRequest
	}
	body := answer(status, NoData{})
	general := func(message string) { body.Errors.General = append(body.Errors.General, []string{message}) }
	switch {
	case f.Refusal != nil:
		general(refusalMessage(f.Refusal))
	case len(f.Fields) == 0:
		general(f.Message)
	}
	for _, field := range f.Fields {
		if f.Code == billing.UnknownPrice {
			field.Path = "plan_deal"
		}
		if wholeRequest(field) {
			general(field.String())
		} else {
			body.Errors.Form[field.Path] = append(body.Errors.Form[field.Path], field.Message)
		}
	}
	return status, body
}

func wholeRequest(field fault.Field) bool {
	return field.Path == "" || field.Path == "body" || field.Path == "query"
}

// refusalMessage words one cause only, the first in the order in which Formaloo checks.
func refusalMessage(r *billing.Refusal) string {
	blocker := r.Find(billing.PlanNotAvailable, billing.DowngradeRefused, billing.TooFewSeats, billing.CouponInvalid)
	if blocker == nil {
		return r.Error()
	}
	switch blocker.Code {
	case billing.PlanNotAvailable:
		return "this plan is not available for your workspace!"
	case billing.DowngradeRefused:
		return "Cant upgrade to lower plan!"
	case billing.TooFewSeats:
		return fmt.Sprintf("This plan deal allows %d members and invitations. However, your workspace currently has %d members and or invitations. "+
			"You have to remove some members to be able to buy this plan.", *blocker.SeatsAllowed, *blocker.SeatsUsed)
	default:
		return "Coupon code is not valid for your purchase!"
	}
}
