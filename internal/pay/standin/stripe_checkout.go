package standin

import (
	"slices"
	"strings"

	"github.com/regrade/regrade/internal/money"
)

type stripeSession struct {
	id, status, customer string
	form                 stripeForm
	currency             money.Currency
	amount               money.Amount // zero in setup mode
	intent               *stripeIntent
	setup                *stripeMethod
}

type stripeMethod struct {
	id, customer string
	isDebit      bool
}

func (s *stripe) createSession(f stripeForm) Reply {
	session := &stripeSession{id: s.id("cs_test_"), status: "open", customer: f.Get("customer"), form: f}
	const item = "line_items[0][price_data]"
	switch {
	case f.Has("customer") && (f.Has("customer_email") || f.Has("customer_creation")):
		return stripeInvalid("", "")
	case f.Has("customer") && !s.customers[session.customer]:
		return stripeInvalid("resource_missing", "customer")
	case f.Get("success_url") == "":
		return stripeInvalid("parameter_missing", "success_url")
	case f.Get("mode") == "setup":
		if f.Get("currency") == "" || f.Has(item+"[currency]") || f.Has("adaptive_pricing[enabled]") {
			return stripeInvalid("parameter_missing", "currency")
		}
	case f.Get("mode") != "payment" || f.Get("line_items[0][quantity]") != "1" || f.Get(item+"[product_data][name]") == "":
		return stripeInvalid("parameter_missing", "line_items")
	default:
		var refusal *Reply
		if session.currency, session.amount, refusal = s.price(f.Get(item+"[currency]"), f.Get(item+"[unit_amount]")); refusal != nil {
			return *refusal
		}
	}
	s.sessions = append(s.sessions, session)
	return stripeOK(s.showSession(session, nil))
}

func (s *stripe) session(id string) *stripeSession {
	i := slices.IndexFunc(s.sessions, func(session *stripeSession) bool { return session.id == id })
	if i < 0 || s.sessions[i].intent != nil && s.sessions[i].intent.hidden() {
		return nil
	}
	return s.sessions[i]
}

func (s *stripe) getSession(f stripeForm) Reply {
	if session := s.session(f.id); session != nil {
		return stripeOK(s.showSession(session, f.expand()))
	}
	return stripeNotFound
}

func (s *stripe) expireSession(f stripeForm) Reply {
	session := s.session(f.id)
	if session == nil {
		return stripeNotFound
	} else if session.status != "open" {
		return stripeInvalid("", "")
	}
	if session.status = "expired"; session.intent != nil {
		session.intent.canceled = true
	}
	s.event("checkout.session.expired", s.showSession(session, nil))
	return stripeOK(s.showSession(session, nil))
}

func (s *stripe) Visit(page string, act Act) (string, bool) {
	session := s.session(strings.TrimPrefix(page, s.URL+"/c/pay/"))
	if session == nil || session.status != "open" {
		return "", false
	}
	f := session.form
	if act == Cancels {
		return f.Get("cancel_url"), true
	}
	method := &stripeMethod{id: s.id("pm_"), isDebit: act == PaysSlowly}
	s.methods = append(s.methods, method)
	if act != Declines {
		if session.status = "complete"; f.Get("customer_creation") == "always" {
			session.customer = s.id("cus_")
			s.customers[session.customer] = true
		}
		if session.amount == 0 || f.Get("payment_intent_data[setup_future_usage]") == "off_session" {
			method.customer = session.customer
		}
	}
	if session.amount > 0 {
		session.intent = s.attempt(Charge{Attempt: f.Get("payment_intent_data[metadata][regrade_attempt]"), Currency: session.currency, Amount: session.amount}, session.customer, method, act)
		session.intent.session = session
	} else if act != Declines {
		session.setup = method
		s.event("setup_intent.succeeded", s.showSetup(session, nil))
	}
	if act == Declines {
		return "", true
	}
	s.event("checkout.session.completed", s.showSession(session, nil))
	return f.Get("success_url"), true
}

func (s *stripe) showSession(session *stripeSession, expand []string) stripeObject {
	f := session.form
	shown := stripeObject{"id": session.id, "object": "checkout.session", "mode": f.Get("mode"), "status": session.status, "payment_status": "unpaid",
		"client_reference_id": f.Get("client_reference_id"), "metadata": stripeObject{"regrade_attempt": f.Get("metadata[regrade_attempt]")},
		"customer": stripeID(session.customer), "payment_intent": nil, "setup_intent": nil, "url": nil}
	if session.status == "open" {
		shown["url"] = s.URL + "/c/pay/" + session.id
	}
	if intent := session.intent; intent != nil {
		if shown["payment_intent"] = intent.ID; intent.State == Done {
			shown["payment_status"] = "paid"
		}
		if intent.Foreign {
			shown["client_reference_id"] = intent.Shown
		}
		if under, ok := expanded(expand, "payment_intent"); ok {
			shown["payment_intent"] = s.showIntent(intent, under)
		}
	}
	if session.setup != nil {
		under, ok := expanded(expand, "setup_intent")
		setup := s.showSetup(session, under)
		if shown["payment_status"], shown["setup_intent"] = "no_payment_required", setup["id"]; ok {
			shown["setup_intent"] = setup
		}
	}
	return shown
}

func (s *stripe) showSetup(session *stripeSession, expand []string) stripeObject {
	return stripeObject{"id": "seti_" + session.id, "object": "setup_intent", "status": "succeeded", "customer": stripeID(session.customer),
		"payment_method": session.setup.show(expand), "metadata": stripeObject{"regrade_attempt": session.form.Get("setup_intent_data[metadata][regrade_attempt]")}}
}

func stripeID(id string) any {
	if id == "" {
		return nil
	}
	return id
}

// show is the method's id, unless it is among the fields to expand.
func (m *stripeMethod) show(expand []string) any {
	if _, ok := expanded(expand, "payment_method"); !ok {
		return m.id
	}
	return m.object()
}

func (m *stripeMethod) object() stripeObject {
	kind, details := "card", stripeObject{"brand": "visa", "last4": m.id[len(m.id)-4:]}
	if m.isDebit {
		kind = "sepa_debit"
		delete(details, "brand")
	}
	return stripeObject{"id": m.id, "object": "payment_method", "customer": stripeID(m.customer), "type": kind, kind: details}
}

func (s *stripe) findMethod(id string) *stripeMethod {
	if i := slices.IndexFunc(s.methods, func(m *stripeMethod) bool { return m.id == id }); i >= 0 {
		return s.methods[i]
	}
	return nil
}

func (s *stripe) getMethod(f stripeForm) Reply {
	if m := s.findMethod(f.id); m != nil {
		return stripeOK(m.object())
	}
	return stripeNotFound
}

func (s *stripe) getCustomer(f stripeForm) Reply {
	if !s.customers[f.id] {
		return stripeNotFound
	}
	return stripeOK(stripeObject{"id": f.id, "object": "customer", "invoice_settings": stripeObject{"default_payment_method": nil}})
}

func (s *stripe) listMethods(f stripeForm) Reply {
	var found []stripeObject
	for _, m := range s.methods {
		if m.customer == f.id {
			found = append(found, m.object())
		}
	}
	return stripeList(f, found)
}
