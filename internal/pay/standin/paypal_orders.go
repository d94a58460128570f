package standin

import (
	"net/http"
	"slices"
	"strings"

	"github.com/regrade/regrade/internal/money"
)

type paypalOrder struct {
	id, custom, invoice string
	currency            money.Currency
	amount              money.Amount
	experience          *paypalExperience
	vault               *paypalVault // to save with the purchase
	act                 Act
	charge              *Charge // once the payer has agreed, or a saved account is named
	captured            bool
}

type paypalExperience struct {
	Return   string `json:"return_url"`
	Cancel   string `json:"cancel_url"`
	Action   string `json:"user_action"`
	Shipping string `json:"shipping_preference"`
}

func (e *paypalExperience) valid(actions ...string) bool {
	return e != nil && strings.HasPrefix(e.Return, "http") && strings.HasPrefix(e.Cancel, "http") && slices.Contains(append(actions, ""), e.Action) &&
		slices.Contains([]string{"", "NO_SHIPPING", "GET_FROM_FILE"}, e.Shipping)
}

func (p *PayPal) createOrder(r Request) Reply {
	var asked struct {
		Intent string `json:"intent"`
		Units  []struct {
			Amount      paypalMoney `json:"amount"`
			Custom      string      `json:"custom_id"`
			Invoice     string      `json:"invoice_id"`
			Description *string     `json:"description"`
		} `json:"purchase_units"`
		Source *struct {
			PayPal struct {
				Experience *paypalExperience `json:"experience_context"`
				Attributes *struct {
					Vault struct {
						paypalAgreement
						Store string `json:"store_in_vault"`
					} `json:"vault"`
				} `json:"attributes"`
			} `json:"paypal"`
		} `json:"payment_source"`
	}
	if decodeStrictly(r, &asked) != nil || asked.Intent != "CAPTURE" || len(asked.Units) != 1 {
		return paypalMalformed
	}
	unit := asked.Units[0]
	if len(unit.Custom) > 127 || len(unit.Invoice) > 127 || unit.Description != nil && (*unit.Description == "" || len([]rune(*unit.Description)) > 127) {
		return paypalError(http.StatusBadRequest, "INVALID_STRING_LENGTH")
	}
	amount, issue := unit.Amount.minor()
	if issue != "" {
		return unprocessable(issue)
	}
	o := &paypalOrder{id: p.id("ORDER"), custom: unit.Custom, invoice: unit.Invoice, currency: unit.Amount.Currency, amount: amount}
	if asked.Source != nil {
		wallet := asked.Source.PayPal
		if o.experience = wallet.Experience; !o.experience.valid("PAY_NOW", "CONTINUE") {
			return paypalMalformed
		}
		if a := wallet.Attributes; a != nil {
			if a.Vault.Store != "ON_SUCCESS" || !a.Vault.valid() {
				return paypalMalformed
			}
			o.vault = &paypalVault{customer: p.id("c"), order: o.id}
		}
	}
	p.orders[o.id] = o
	return Reply{Status: http.StatusCreated, Body: p.orderObject(o)}
}

func (p *PayPal) agree(o *paypalOrder, act Act) {
	o.act = act
	o.charge = p.record(Charge{ID: p.id("CAPTU"), Attempt: o.custom, Saved: o.experience == nil, Currency: o.currency, Amount: o.amount, State: Agreed})
}

func (p *PayPal) readable(id string) *paypalOrder {
	if o := p.orders[id]; o != nil && !p.DropsOrders && (o.charge == nil || !o.charge.hidden()) {
		return o
	}
	return nil
}

func (p *PayPal) showOrder(r Request) Reply {
	if o := p.readable(r.PathValue("id")); o != nil {
		return Reply{Status: http.StatusOK, Body: p.orderObject(o)}
	}
	return paypalMissing
}

type paypalSavedSource struct {
	PayPal struct {
		Vault  string `json:"vault_id"`
		Stored struct {
			Initiator string `json:"payment_initiator"`
			Usage     string `json:"usage"`
			Pattern   string `json:"usage_pattern"`
		} `json:"stored_credential"`
	} `json:"paypal"`
}

// captureOrder checks a saved account before it checks whether the order is captured, which is the harder order for a repeat.
func (p *PayPal) captureOrder(r Request) Reply {
	var asked struct {
		Source *paypalSavedSource `json:"payment_source"`
	}
	o := p.readable(r.PathValue("id"))
	switch {
	case decodeStrictly(r, &asked) != nil:
		return paypalMalformed
	case o == nil:
		return paypalMissing
	case p.CaptureIssue != "":
		return unprocessable(p.CaptureIssue)
	}
	if asked.Source != nil {
		wallet := asked.Source.PayPal
		switch {
		case r.Header.Get("PayPal-Request-Id") == "":
			return paypalError(http.StatusBadRequest, "PAYPAL_REQUEST_ID_REQUIRED")
		case o.experience != nil, wallet.Stored.Initiator != "MERCHANT", wallet.Stored.Usage != "SUBSEQUENT", !slices.Contains(paypalPatterns, wallet.Stored.Pattern):
			return paypalMalformed
		case wallet.Vault == "" || !slices.ContainsFunc(p.vaults, func(v *paypalVault) bool { return v.token == wallet.Vault }):
			return unprocessable("BILLING_AGREEMENT_NOT_FOUND")
		case p.method == IsGone:
			return unprocessable("AGREEMENT_ALREADY_CANCELLED")
		case !o.captured:
			p.agree(o, p.method)
		}
	}
	switch {
	case o.captured:
		return unprocessable("ORDER_ALREADY_CAPTURED")
	case o.charge == nil:
		return unprocessable("ORDER_NOT_APPROVED")
	case o.act == Declines, o.act == NeedsPayer:
		o.charge.State = Failed
		return unprocessable(map[Act]string{Declines: "INSTRUMENT_DECLINED", NeedsPayer: "PAYER_ACTION_REQUIRED"}[o.act])
	}
	for _, other := range p.captures {
		if o.invoice != "" && other.invoice == o.invoice {
			return unprocessable("DUPLICATE_INVOICE_ID")
		}
	}
	if o.charge.State = Done; o.act == PaysSlowly {
		o.charge.State = UnderWay
	}
	o.captured, p.captures[o.charge.ID] = true, o
	p.Changed(o.charge, Change{})
	if o.vault != nil {
		if p.vaults = append(p.vaults, o.vault); !p.VaultsLate {
			o.vault.shown = true
			p.save(o.vault)
		}
	}
	return Reply{Status: http.StatusCreated, Body: p.orderObject(o)}
}

func (p *PayPal) orderObject(o *paypalOrder) object {
	unit := object{"reference_id": "default", "custom_id": o.custom, "invoice_id": o.invoice, "amount": paypalMoneyOf(o.currency, o.amount)}
	order := object{"id": o.id, "intent": "CAPTURE", "status": "CREATED", "purchase_units": []object{unit}}
	links, wallet := []object{p.link("self", "/v2/checkout/orders/"+o.id)}, object{"email_address": paypalPayer}
	if ch := o.charge; ch != nil {
		unit["custom_id"], unit["amount"] = ch.Shown, paypalMoneyOf(ch.Currency, ch.Amount)
	}
	switch {
	case o.captured:
		payments := object{"captures": []object{p.captureObject(o)}}
		if refunds := p.refundObjects(o.charge); len(refunds) > 0 {
			payments["refunds"] = refunds
		}
		order["status"], order["payment_source"], unit["payments"] = "COMPLETED", object{"paypal": wallet}, payments
		if v := o.vault; v != nil && v.shown {
			wallet["attributes"] = object{"vault": object{"id": v.token, "status": "VAULTED", "customer": object{"id": v.customer}}}
		} else if v != nil {
			wallet["attributes"] = object{"vault": object{"status": "APPROVED", "customer": object{"id": v.customer}}}
		}
	case o.experience == nil:
		links = append(links, p.link("approve", "/checkoutnow?token="+o.id))
	case o.charge == nil:
		order["status"], links = "PAYER_ACTION_REQUIRED", append(links, p.link("payer-action", "/checkoutnow?token="+o.id))
	default:
		order["status"], order["payment_source"] = "APPROVED", object{"paypal": wallet}
	}
	order["links"] = links
	return order
}

func (p *PayPal) captureObject(o *paypalOrder) object {
	ch := o.charge
	capture := object{"id": ch.ID, "status": "COMPLETED", "amount": paypalMoneyOf(ch.Currency, ch.Amount), "final_capture": true, "custom_id": ch.Shown, "invoice_id": o.invoice,
		"links": []object{p.link("self", "/v2/payments/captures/"+ch.ID), p.link("up", "/v2/checkout/orders/"+o.id)}}
	switch back := sum(ch.Refunds, Done) + sum(ch.Disputes, Done); {
	case ch.State == UnderWay:
		capture["status"], capture["status_details"] = "PENDING", object{"reason": "ECHECK"}
	case ch.State == Failed:
		capture["status"] = "DECLINED"
	case back >= ch.Amount:
		capture["status"] = "REFUNDED"
	case back > 0:
		capture["status"] = "PARTIALLY_REFUNDED"
	}
	return capture
}

func (p *PayPal) showCapture(r Request) Reply {
	if o := p.captures[r.PathValue("id")]; o != nil && !o.charge.hidden() {
		return Reply{Status: http.StatusOK, Body: p.captureObject(o)}
	}
	return paypalMissing
}
