package checkout

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/web/page"
)

// advice replaces the rules' messages that speak of ids, keys and admins.
var advice = map[billing.Cause]string{
	billing.PlanInactive:      "This plan is no longer on sale. Choose another.",
	billing.PlanNotAvailable:  "This plan is not on sale. Choose another.",
	billing.DowngradeRefused:  "Moving to a smaller plan cannot be done here. Contact us to arrange it.",
	billing.LifetimePlan:      "Your plan is for life, so you can only add seats or move to a larger plan for life. Contact us for anything else.",
	billing.CurrencyMismatch:  "Your running period was paid in another currency. Choose a price in that currency, or change when the period has ended.",
	billing.TrialNotAvailable: "There is no free trial for this. Go on without one.",
	billing.ManagedExternally: "Someone else pays for this plan, so it cannot be changed here. Ask them to change it.",
	billing.NoPaymentProvider: "Payments have not been set up here yet. Please contact the seller.",
	billing.NoSubscription:    "There is no plan to cancel.",
	billing.PacksNotAvailable: "Extra credits are sold only with some plans, and only while no invoice is open.",
	billing.QuoteStale:        "The amount was out of date, so nothing was changed. Check it again below.",
}

// advise words a blocker for a customer.
func advise(b billing.Blocker) string {
	if b.Code == billing.TooFewSeats {
		return fmt.Sprintf("Remove %s first. The change leaves %s, and you use %d.", page.Plural(*b.SeatsUsed-*b.SeatsAllowed, "member"), page.Plural(*b.SeatsAllowed, "seat"), *b.SeatsUsed)
	}
	if text, ok := advice[b.Code]; ok {
		return text
	}
	return b.Message
}

// Explain is Form.Explain in a customer's words, with what concerns the coupon beside its field.
func Explain(form *page.Form, err error) (status int, unexpected error) {
	refusal, refused := errors.AsType[*billing.Refusal](err)
	switch {
	case errors.Is(err, errGuessing):
		form.Reject("coupon", err.Error())
		return http.StatusTooManyRequests, nil
	case fault.Code(err) == string(billing.NoPaymentProvider):
		form.Problem = advice[billing.NoPaymentProvider]
		return http.StatusConflict, nil
	case !refused:
		return form.Explain(err)
	}
	var problems []string
	for _, blocker := range refusal.Blockers {
		if blocker.Code == billing.CouponInvalid {
			form.Reject("coupon", blocker.Message)
		} else {
			problems = append(problems, advise(blocker))
		}
	}
	form.Problem = strings.Join(problems, " ")
	return http.StatusConflict, nil
}
