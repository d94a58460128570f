package standin

import (
	"cmp"
	"net/http"
	"slices"
	"time"
)

type paypalRefundRequest struct {
	Amount  *paypalMoney `json:"amount"`
	Custom  string       `json:"custom_id"`
	Invoice string       `json:"invoice_id"`
}

func (p *PayPal) refundCapture(r Request) Reply {
	var asked paypalRefundRequest
	o := p.captures[r.PathValue("id")]
	switch {
	case decodeStrictly(r, &asked) != nil, len(asked.Custom) > 127, len(asked.Invoice) > 127:
		return paypalMalformed
	case o == nil:
		return paypalMissing
	case o.charge.State == UnderWay:
		return unprocessable("PENDING_CAPTURE")
	case sum(o.charge.Disputes, UnderWay) > 0:
		return unprocessable("TRANSACTION_DISPUTED")
	case o.charge.Held() == 0:
		return unprocessable("CAPTURE_FULLY_REFUNDED")
	}
	for _, earlier := range p.sent {
		if asked.Invoice != "" && earlier.Invoice == asked.Invoice {
			return unprocessable("DUPLICATE_INVOICE_ID")
		}
	}
	ch := o.charge
	amount, issue := cmp.Or(asked.Amount, new(paypalMoneyOf(ch.Currency, ch.Held()))).minor()
	if asked.Amount != nil && asked.Amount.Currency != ch.Currency {
		issue = "REFUND_CAPTURE_CURRENCY_MISMATCH"
	} else if p.refunding == Refused {
		issue = "REFUND_TIME_LIMIT_EXCEEDED"
	}
	if issue != "" {
		return unprocessable(issue)
	}
	made := p.refund(ch, p.id("REFUN"), asked.Custom, amount)
	if made == nil {
		return unprocessable("REFUND_AMOUNT_EXCEEDED")
	}
	p.sent[made.ID] = asked
	p.Changed(ch, Change{Refund: made, New: true})
	return Reply{Status: http.StatusCreated, Body: p.refundObject(ch, made)}
}

// timeOf gives each thing a later second than the one before, from when it is first seen.
func (p *PayPal) timeOf(id string) string {
	if _, seen := p.times[id]; !seen {
		p.times[id] = time.Date(2027, 1, 1, 0, 0, len(p.times), 0, time.FixedZone("", -8*3600))
	}
	return p.times[id].Format(time.RFC3339)
}

// refundObject has the capture's own custom_id and invoice_id unless it was given others.
func (p *PayPal) refundObject(ch *Charge, r *Reversal) object {
	return object{"id": r.ID, "status": map[State]string{Done: "COMPLETED", UnderWay: "PENDING", Failed: "FAILED"}[r.State],
		"amount": paypalMoneyOf(ch.Currency, r.Amount), "create_time": p.timeOf(r.ID),
		"custom_id": cmp.Or(r.Key, ch.Shown), "invoice_id": cmp.Or(p.sent[r.ID].Invoice, p.captures[ch.ID].invoice),
		"links": []object{p.link("self", "/v2/payments/refunds/"+r.ID), p.link("up", "/v2/payments/captures/"+ch.ID)}}
}

// reversalObject is the refund by which a lost dispute takes the money.
func (p *PayPal) reversalObject(ch *Charge, d *Reversal) object {
	return p.refundObject(ch, &Reversal{ID: "REV" + d.ID, Amount: d.Amount, State: Done})
}

func (p *PayPal) refundObjects(ch *Charge) (refunds []object) {
	for _, r := range ch.Refunds {
		refunds = append(refunds, p.refundObject(ch, r))
	}
	for _, d := range ch.Disputes {
		if d.State == Done && !p.HidesReversals {
			refunds = append(refunds, p.reversalObject(ch, d))
		}
	}
	return refunds
}

func (p *PayPal) showRefund(r Request) Reply {
	for _, o := range p.captures {
		refunds := p.refundObjects(o.charge)
		if i := slices.IndexFunc(refunds, func(refund object) bool { return refund["id"] == r.PathValue("id") }); i >= 0 {
			return Reply{Status: http.StatusOK, Body: refunds[i]}
		}
	}
	return paypalMissing
}

func (p *PayPal) disputeSummary(ch *Charge, d *Reversal) object {
	status := "RESOLVED"
	if d.State == UnderWay {
		status = "WAITING_FOR_SELLER_RESPONSE"
	}
	return object{"dispute_id": d.ID, "create_time": p.timeOf(d.ID), "reason": "UNAUTHORISED", "status": status,
		"dispute_amount": paypalMoneyOf(ch.Currency, d.Amount), "dispute_life_cycle_stage": "CHARGEBACK"}
}

func (p *PayPal) disputeObject(ch *Charge, d *Reversal) object {
	dispute := p.disputeSummary(ch, d)
	dispute["disputed_transactions"] = []object{{"seller_transaction_id": ch.ID}}
	switch d.State {
	case Done:
		dispute["dispute_outcome"] = object{"outcome_code": "RESOLVED_BUYER_FAVOUR", "amount_refunded": dispute["dispute_amount"]}
	case Failed:
		dispute["dispute_outcome"] = object{"outcome_code": "RESOLVED_SELLER_FAVOUR"}
	}
	return dispute
}

func (p *PayPal) listDisputes(r Request) Reply {
	if p.HidesDisputes {
		return paypalError(http.StatusForbidden, "")
	}
	items := []object{}
	for id, o := range p.captures {
		if query := r.URL.Query(); query.Has("disputed_transaction_id") && query.Get("disputed_transaction_id") != id {
			continue
		}
		for _, d := range o.charge.Disputes {
			items = append(items, p.disputeSummary(o.charge, d))
		}
	}
	return Reply{Status: http.StatusOK, Body: object{"items": items}}
}

func (p *PayPal) showDispute(r Request) Reply {
	for _, o := range p.captures {
		if i := slices.IndexFunc(o.charge.Disputes, func(d *Reversal) bool { return d.ID == r.PathValue("id") }); i >= 0 && !p.HidesDisputes {
			return Reply{Status: http.StatusOK, Body: p.disputeObject(o.charge, o.charge.Disputes[i])}
		}
	}
	return paypalMissing
}
