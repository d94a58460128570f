// Package paypal collects money through PayPal's Orders API, version 2, and
// saves accounts in its vault where the operator has turned that on. It uses
// none of PayPal's plans or subscriptions.
package paypal

import (
	"net/http"
	"time"

	"github.com/regrade/regrade/internal/pay"
)

const name = "paypal"

// Config is one REST app at PayPal.
type Config struct {
	ClientID, Secret string
	WebhookID        string // without it, every notice is refused
	URL              string // of the API, with no slash at the end
	Live             bool
	Vault            bool // the app may save a payer's account and charge it later
	Rate             int  // requests a second
	Timeout          time.Duration
}

// Gateway implements pay.Gateway.
type Gateway struct {
	config    Config
	client    *http.Client
	token     chan accessToken // holds one, which whoever may have to renew it takes out
	verifying chan struct{}    // a place for each notice that is being checked
}

// New makes no request.
func New(config Config) *Gateway {
	g := &Gateway{config, pay.NewClient(config.Rate, config.Timeout), make(chan accessToken, 1), make(chan struct{}, maxVerifying)}
	g.token <- accessToken{}
	return g
}

// Name implements pay.Gateway.
func (*Gateway) Name() string { return name }

// Traits implements pay.Gateway.
func (g *Gateway) Traits() pay.Traits {
	return pay.Traits{Title: "PayPal", Live: g.config.Live, Saves: g.config.Vault}
}
