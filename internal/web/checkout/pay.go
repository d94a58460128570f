package checkout

import (
	"net/http"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
)

type paying struct {
	engine.Link
	Sandbox   bool
	ReturnURL string
}

func (h handlers) link(r *http.Request) (paying, error) {
	link, err := h.engine.Link(r.Context(), r.PathValue("token"))
	return paying{link, h.engine.Sandbox(), strings.ReplaceAll(link.Payment.ReturnURL, "{change}", link.Payment.Change)}, err
}

func (h handlers) showLink(w http.ResponseWriter, r *http.Request) error {
	link, err := h.link(r)
	if err == nil {
		h.site.Render(w, r, http.StatusOK, payPage, link)
	}
	return err
}

func (h handlers) payLink(w http.ResponseWriter, r *http.Request) (err error) {
	token := r.PathValue("token")
	if provider := r.PostFormValue("provider"); provider != "" {
		next, err := h.engine.StartPayment(r.Context(), token, provider)
		if err == nil {
			http.Redirect(w, r, next, http.StatusSeeOther)
		}
		return err
	}
	switch outcome := billing.Outcome(r.PostFormValue("outcome")); outcome {
	case "confirmed":
		err = h.engine.Confirm(r.Context(), token)
	case billing.Paid, billing.Declined, billing.Pending:
		err = h.engine.PaySandboxLink(r.Context(), token, outcome)
	default:
		err = fault.BadField("outcome", "must be paid, declined, pending or confirmed")
	}
	if err != nil {
		return err
	}
	return h.sendOn(w, r)
}

// returned is where a provider sends the payer back. If it cannot be reached, a later poll settles the payment.
func (h handlers) returned(w http.ResponseWriter, r *http.Request) error {
	if err := h.engine.Returned(r.Context(), r.PathValue("token")); err != nil && !fault.Is(err, fault.Unavailable) {
		return err
	}
	return h.sendOn(w, r)
}

func (h handlers) sendOn(w http.ResponseWriter, r *http.Request) error {
	link, err := h.link(r)
	if err != nil {
		return err
	}
	next := h.engine.PaymentURL(link.Payment.ID)
	if link.Payment.Status == billing.PaymentIsPaid && link.ReturnURL != "" {
		next = link.ReturnURL
	}
	http.Redirect(w, r, next, http.StatusSeeOther)
	return nil
}
