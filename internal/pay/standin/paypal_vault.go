package standin

import (
	"net/http"
	"regexp"
	"slices"
)

const paypalPayer = "billing@acme.example"

var (
	paypalPatterns   = []string{"", "IMMEDIATE", "DEFERRED", "RECURRING_PREPAID", "RECURRING_POSTPAID", "SUBSCRIPTION_PREPAID", "SUBSCRIPTION_POSTPAID", "UNSCHEDULED_PREPAID"}
	paypalCustomerID = regexp.MustCompile(`^[0-9a-zA-Z_.^*$@#-]{0,64}$`)
)

// paypalVault is a payer's account on its way into the vault, with an order or by a setup token.
type paypalVault struct {
	customer, merchantCustomer string
	order, setup               string
	experience                 *paypalExperience
	approved                   bool
	token                      string // once it is saved
	shown                      bool   // on its order
}

type paypalAgreement struct {
	Usage    string `json:"usage_type"`
	Pattern  string `json:"usage_pattern"`
	Multiple bool   `json:"permit_multiple_payment_tokens"`
}

func (a paypalAgreement) valid() bool {
	return a.Usage == "MERCHANT" && slices.Contains(paypalPatterns, a.Pattern)
}

func (p *PayPal) createSetup(r Request) Reply {
	var asked struct {
		Customer struct {
			Merchants string `json:"merchant_customer_id"`
		} `json:"customer"`
		Source struct {
			PayPal struct {
				paypalAgreement
				Experience *paypalExperience `json:"experience_context"`
			} `json:"paypal"`
		} `json:"payment_source"`
	}
	wallet := &asked.Source.PayPal
	if decodeStrictly(r, &asked) != nil || !wallet.valid() || !wallet.Experience.valid("SETUP_NOW", "CONTINUE") || !paypalCustomerID.MatchString(asked.Customer.Merchants) {
		return paypalMalformed
	}
	v := &paypalVault{setup: p.id("SETUP"), customer: p.id("c"), merchantCustomer: asked.Customer.Merchants, experience: wallet.Experience}
	p.setups[v.setup] = v
	return Reply{Status: http.StatusCreated, Body: p.setupObject(v)}
}

func (p *PayPal) approveSetup(id string, act Act) (back string, ok bool) {
	v := p.setups[id]
	switch {
	case v == nil || v.approved:
		return "", false
	case act == Cancels:
		return v.experience.Cancel + "?approval_token_id=" + id, true
	case act == Declines:
		return "", true
	}
	v.approved = true
	return v.experience.Return + "?approval_token_id=" + id, true
}

func (v *paypalVault) object(id string) object {
	customer := object{"id": v.customer}
	if v.merchantCustomer != "" {
		customer["merchant_customer_id"] = v.merchantCustomer
	}
	return object{"id": id, "customer": customer, "payment_source": object{"paypal": object{"email_address": paypalPayer, "usage_type": "MERCHANT"}}}
}

func (p *PayPal) setupObject(v *paypalVault) object {
	setup := v.object(v.setup)
	switch {
	case v.token != "":
		setup["status"] = "VAULTED"
	case v.approved:
		setup["status"] = "APPROVED"
	default:
		setup["status"], setup["links"] = "PAYER_ACTION_REQUIRED", []object{p.link("approve", "/agreements/approve?approval_session_id="+v.setup)}
	}
	return setup
}

func (p *PayPal) showSetup(r Request) Reply {
	if v := p.setups[r.PathValue("id")]; v != nil {
		return Reply{Status: http.StatusOK, Body: p.setupObject(v)}
	}
	return paypalMissing
}

func (p *PayPal) createToken(r Request) Reply {
	var asked struct {
		Source struct {
			Token struct {
				ID   string `json:"id"`
				Type string `json:"type"`
			} `json:"token"`
		} `json:"payment_source"`
	}
	if decodeStrictly(r, &asked) != nil || asked.Source.Token.Type != "SETUP_TOKEN" {
		return paypalMalformed
	}
	v := p.setups[asked.Source.Token.ID]
	if v == nil {
		return paypalMissing
	} else if !v.approved || v.token != "" {
		return unprocessable("")
	}
	p.vaults = append(p.vaults, v)
	p.save(v)
	return Reply{Status: http.StatusCreated, Body: v.object(v.token)}
}

func (p *PayPal) save(v *paypalVault) {
	v.token = p.id("t")
	resource := v.object(v.token)
	if v.order != "" {
		resource["metadata"] = object{"order_id": v.order}
	}
	p.announce("VAULT.PAYMENT-TOKEN.CREATED", "payment_token", resource)
}

// FinishVaulting saves the accounts that VaultsLate has kept waiting.
func (p *PayPal) FinishVaulting() {
	defer p.lock()()
	for _, v := range p.vaults {
		if v.token == "" {
			p.save(v)
		}
	}
}

func (p *PayPal) listTokens(r Request) Reply {
	for _, v := range p.vaults {
		if v.customer == r.URL.Query().Get("customer_id") && v.token != "" {
			return Reply{Status: http.StatusOK, Body: object{"customer": object{"id": v.customer}, "payment_tokens": []object{v.object(v.token)}}}
		}
	}
	return paypalError(http.StatusNotFound, "CUSTOMER_ID_NOT_FOUND")
}
