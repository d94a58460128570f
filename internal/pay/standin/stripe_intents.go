package standin

import (
	"net/http"
	"slices"
	"strings"
)

type stripeIntent struct {
	*Charge
	customer string
	method   *stripeMethod
	session  *stripeSession // nil for a charge to a saved method
	decline  string
	canceled bool
}

// attempt makes an intent and confirms it.
func (s *stripe) attempt(charge Charge, customer string, method *stripeMethod, act Act) *stripeIntent {
	intent := &stripeIntent{customer: customer, method: method, decline: "insufficient_funds"}
	switch charge.ID, charge.State = s.id("pi_"), Failed; act {
	case Pays:
		charge.State = Done
	case PaysSlowly:
		charge.State = UnderWay
	case NeedsPayer:
		intent.decline = "authentication_required"
	}
	intent.Charge = s.record(charge)
	s.intents = append(s.intents, intent)
	s.announce(intent)
	return intent
}

func (s *stripe) announce(intent *stripeIntent) {
	s.event("payment_intent."+map[State]string{Done: "succeeded", UnderWay: "processing", Failed: "payment_failed"}[intent.State], s.showIntent(intent, nil))
}

func (s *stripe) createIntent(f stripeForm) Reply {
	currency, amount, refusal := s.price(f.Get("currency"), f.Get("amount"))
	method := s.findMethod(f.Get("payment_method"))
	switch {
	case refusal != nil:
		return *refusal
	case f.Get("confirm") != "true" || f.Get("off_session") != "true":
		return stripeInvalid("parameter_missing", "return_url")
	case !s.customers[f.Get("customer")]:
		return stripeInvalid("resource_missing", "customer")
	case method == nil:
		return stripeInvalid("resource_missing", "payment_method")
	case s.method == IsGone:
		method.customer = ""
	}
	if method.customer != f.Get("customer") {
		return stripeInvalid("", "") // Stripe has no code for a method that was detached
	}
	intent := s.attempt(Charge{Attempt: f.Get("metadata[regrade_attempt]"), Saved: true, Currency: currency, Amount: amount}, method.customer, method, s.method)
	if intent.State == Failed {
		failure := intent.failure()
		failure["payment_intent"] = s.showIntent(intent, nil)
		return Reply{Status: http.StatusPaymentRequired, Body: stripeObject{"error": failure}}
	}
	return stripeOK(s.showIntent(intent, f.expand()))
}

func (i *stripeIntent) failure() stripeObject {
	failure := stripeObject{"type": "card_error", "code": "card_declined", "decline_code": i.decline, "message": "The card was declined."}
	if i.decline == "authentication_required" {
		failure["code"] = i.decline
	}
	return failure
}

func (s *stripe) intent(id string) *stripeIntent {
	if i := slices.IndexFunc(s.intents, func(i *stripeIntent) bool { return i.ID == id && !i.hidden() }); i >= 0 {
		return s.intents[i]
	}
	return nil
}

func (s *stripe) getIntent(f stripeForm) Reply {
	if intent := s.intent(f.id); intent != nil {
		return stripeOK(s.showIntent(intent, f.expand()))
	}
	return stripeNotFound
}

func (s *stripe) listIntents(f stripeForm) Reply {
	var found []stripeObject
	for _, intent := range s.intents {
		if !intent.hidden() && (!f.Has("customer") || intent.customer == f.Get("customer")) {
			found = append(found, s.showIntent(intent, nil))
		}
	}
	return stripeList(f, found)
}

func (s *stripe) cancelIntent(f stripeForm) Reply {
	intent := s.intent(f.id)
	if intent == nil {
		return stripeNotFound
	} else if intent.State != Failed || intent.canceled || intent.session != nil {
		return stripeInvalid("payment_intent_unexpected_state", "")
	}
	intent.canceled = true
	return stripeOK(s.showIntent(intent, nil))
}

func (s *stripe) showIntent(i *stripeIntent, expand []string) stripeObject {
	amount := stripeUnits(i.Currency, i.Amount)
	shown := stripeObject{"id": i.ID, "object": "payment_intent", "amount": amount, "amount_received": 0, "currency": strings.ToLower(string(i.Currency)),
		"client_secret": i.ID + "_secret_0", "customer": stripeID(i.customer), "metadata": stripeObject{"regrade_attempt": i.Shown},
		"payment_method": i.method.show(expand), "latest_charge": "ch_" + i.ID, "status": "processing"}
	switch {
	case i.canceled:
		shown["status"] = "canceled"
	case i.State == Done:
		shown["status"], shown["amount_received"] = "succeeded", amount
	case i.State == Failed:
		shown["status"], shown["payment_method"], shown["last_payment_error"] = "requires_payment_method", nil, i.failure()
	}
	if _, ok := expanded(expand, "latest_charge"); ok {
		shown["latest_charge"] = stripeObject{"id": "ch_" + i.ID, "object": "charge", "status": stripeStates[i.State],
			"amount_refunded": stripeUnits(i.Currency, sum(i.Refunds, Done, UnderWay)), "disputed": len(i.Disputes) > 0}
	}
	return shown
}

var stripeStates = map[State]string{Done: "succeeded", UnderWay: "pending", Failed: "failed"}

func (s *stripe) createRefund(f stripeForm) Reply {
	intent := s.intent(f.Get("payment_intent"))
	if intent == nil {
		return stripeInvalid("resource_missing", "payment_intent")
	}
	refund := s.refund(intent.Charge, s.id("re_"), f.Get("metadata[regrade_refund]"), stripeAmount(intent.Currency, f.Get("amount")))
	if refund == nil {
		return stripeInvalid("charge_not_refundable", "")
	}
	s.Changed(intent.Charge, Change{Refund: refund, New: true})
	return stripeOK(intent.showRefund(refund))
}

func (i *stripeIntent) showReversal(kind string, r *Reversal) stripeObject {
	return stripeObject{"id": r.ID, "object": kind, "amount": stripeUnits(i.Currency, r.Amount), "currency": strings.ToLower(string(i.Currency)),
		"payment_intent": i.ID, "metadata": stripeObject{}}
}

func (i *stripeIntent) showRefund(r *Reversal) stripeObject {
	shown := i.showReversal("refund", r)
	if shown["status"] = stripeStates[r.State]; r.Key != "" {
		shown["metadata"] = stripeObject{"regrade_attempt": i.Attempt, "regrade_refund": r.Key}
	}
	if r.State == Failed {
		shown["failure_reason"] = "expired_or_canceled_card"
	}
	return shown
}

func (i *stripeIntent) showDispute(d *Reversal) stripeObject {
	shown := i.showReversal("dispute", d)
	shown["status"], shown["reason"] = map[State]string{UnderWay: "needs_response", Done: "lost", Failed: "won"}[d.State], "fraudulent"
	return shown
}

func (s *stripe) listRefunds(f stripeForm) Reply {
	var found []stripeObject
	if intent := s.intent(f.Get("payment_intent")); intent != nil {
		for _, r := range intent.Refunds {
			found = append(found, intent.showRefund(r))
		}
	}
	return stripeList(f, found)
}

func (s *stripe) listDisputes(f stripeForm) Reply {
	var found []stripeObject
	if intent := s.intent(f.Get("payment_intent")); intent != nil {
		for _, d := range intent.Disputes {
			found = append(found, intent.showDispute(d))
		}
	}
	return stripeList(f, found)
}

func (s *stripe) Changed(charge *Charge, change Change) {
	intent := s.intent(charge.ID)
	switch {
	case intent == nil:
	case change.Refund != nil && change.New:
		s.event("refund.created", intent.showRefund(change.Refund))
	case change.Refund != nil && change.Refund.State == Failed:
		s.event("refund.failed", intent.showRefund(change.Refund))
	case change.Refund != nil:
		s.event("refund.updated", intent.showRefund(change.Refund))
	case change.Dispute != nil && change.New:
		s.event("charge.dispute.created", intent.showDispute(change.Dispute))
	case change.Dispute != nil:
		s.event("charge.dispute.closed", intent.showDispute(change.Dispute))
	default:
		if s.announce(intent); intent.session != nil {
			s.event("checkout.session.async_payment_"+stripeStates[intent.State], s.showSession(intent.session, nil))
		}
	}
}
