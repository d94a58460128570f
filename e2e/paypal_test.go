package e2e

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/pay/standin"
)

// sellAt runs cases that are peculiar to one provider.
func sellAt(t *testing.T, name string, sales []sale) {
	t.Helper()
	t.Parallel()
	sellAll(t, filepath.Join(t.TempDir(), "regrade.db"), name, sales, nil)
}

// asked counts the requests so far whose path ends so.
func (s *till) asked(suffix string) int {
	return len(slices.DeleteFunc(s.at.Requests(), func(r standin.Request) bool { return !strings.HasSuffix(r.URL.Path, suffix) }))
}

// quirky lasts until the case ends.
func (s *till) quirky(quirks standin.Quirks) {
	s.at.PayPal().Behave(quirks)
	s.t.Cleanup(func() { s.at.PayPal().Behave(standin.Quirks{}) })
}

func TestPayPalOrders(t *testing.T) {
	sellAt(t, "paypal", []sale{
		{"one access token serves until it is refused", nil, func(s *till) {
			s.buy("basic")
			sameValue(s.t, s.asked("/oauth2/token"), 1)
			s.at.PayPal().RevokeTokens()
			refresh := account(s.id, "payments", s.payment().text("id"), "refresh")
			atOnce(5, func(int) reply { return s.post(refresh, `{}`).is(200) })
			sameValue(s.t, s.asked("/oauth2/token"), 2)
			s.at.PayPal().RevokeTokens()
			s.change(s.id, `{"price": "pro"}`).is(201).has(`{"status": "applied"}`)
			s.took(s.price, 2*s.price)
		}},
		{"a refused capture is declined with its issue", nil, func(s *till) {
			link := s.order("basic")
			for _, issue := range []string{"INSTRUMENT_DECLINED", "PAYER_ACTION_REQUIRED", "TRANSACTION_REFUSED", "PAYER_CANNOT_PAY", "SOMETHING_NEW"} {
				s.quirky(standin.Quirks{CaptureIssue: issue})
				s.visit(link, standin.Pays)
				attempts := s.payment().has(`{"status": "open", "declined": true}`).list("attempts")
				attempts[len(attempts)-1].has(`{"outcome": "declined", "reason": %q}`, issue)
			}
			s.took()
		}},
		{"an issue that may mean paid is no decline", nil, func(s *till) {
			for _, issue := range []string{"ORDER_ALREADY_CAPTURED", "ORDER_COMPLETION_IN_PROGRESS", "DUPLICATE_INVOICE_ID"} {
				s.newAccount()
				s.quirky(standin.Quirks{CaptureIssue: issue})
				s.visit(s.order("basic"), standin.Pays)
				s.payment().has(`{"status": "processing", "attempts": [{"outcome": "pending"}]}`)
				s.quirky(standin.Quirks{})
				s.muchLater()
				s.isOn("basic")
			}
		}},
		{"an expired order gives way to a new one", nil, func(s *till) {
			link := s.order("basic")
			s.page(link)
			s.quirky(standin.Quirks{DropsOrders: true})
			s.wait(4 * time.Hour)
			s.quirky(standin.Quirks{})
			s.visit(link, standin.Pays)
			s.payment().has(`{"status": "paid", "attempts": [{"outcome": "abandoned", "reason": "ORDER_EXPIRED"}, {"outcome": "paid"}]}`)
		}},
		{"a capture is followed and refunded after its order is gone", nil, func(s *till) {
			s.visit(s.order("pro"), standin.PaysSlowly)
			s.quirky(standin.Quirks{DropsOrders: true})
			s.at.Finish(standin.Done)
			s.wait(aDay)
			s.isOn("pro")
			s.at.NewRefunds(standin.UnderWay)
			s.refund(`{"amount": %d}`, s.price).is(201).has(`{"status": "pending"}`)
			s.at.EndRefund(standin.Done)
			s.at.Refund(2 * s.price)
			s.learn()
			s.quirky(standin.Quirks{})
			s.wait(aDay)
			s.hasNotes(`[{"status": "issued", "total": %d}, {"status": "issued", "at_provider": true, "total": %d}]`, s.price, 2*s.price)
		}},
		{"a fraction of a forint is carried, and cannot be refunded", nil, func(s *till) {
			s.put("/api/v1/catalog", `{"plans": [{"id": "odd", "name": "Odd", "prices": [{"id": "odd", "currency": "HUF", "amount": 499050, "interval_months": 1}]}]}`).is(200)
			s.buy("odd")
			s.invoices().has(`{"items": [{"amount_due": 499000, "carried": 50}]}`)
			s.refund(`{"amount": 150}`).is(422).says("multiple")
			s.untilRenewal()
			s.took(4990_00, 4991_00)
		}},
	})
}

func TestPayPalVault(t *testing.T) {
	sellAt(t, "paypal", []sale{
		{"an account that is saved late is taken up at the notice or by a poll", nil, func(s *till) {
			s.quirky(standin.Quirks{VaultsLate: true})
			for _, learn := range []func(){s.learn, s.muchLater} {
				s.newAccount()
				s.buy("basic")
				s.deliver()
				s.state().has(`{"payment_method": null}`)
				s.at.PayPal().FinishVaulting()
				learn()
				s.state().has(`{"payment_method": {"provider": "paypal", "label": "PayPal (b…@acme.example)"}}`)
				s.change(s.id, `{"price": "pro"}`).is(201).has(`{"status": "applied"}`)
			}
		}},
		{"a token whose answer was lost is found again", nil, func(s *till) {
			s.despite(standin.Charging, standin.HangsUp, func() { s.visit(s.methodLink(), standin.Pays) })
			s.muchLater()
			s.change(s.id, `{"price": "basic"}`).is(201).has(`{"status": "applied"}`)
		}},
		{"a renewal whose order was lost is charged once", nil, func(s *till) {
			s.buy("basic")
			s.despite(standin.Other, standin.HangsUp, s.untilRenewal)
			s.took(s.price)
			s.muchLater()
			s.payment().has(`{"status": "paid", "attempts": [{}]}`)
			s.took(s.price, s.price)
		}},
		{"a refusal of a repeated capture does not hide the first", nil, func(s *till) {
			s.buy("basic")
			s.at.Inject(standin.Charging, standin.Hangs, 1)
			go func(c client, path string) { _, _ = c.try("POST", path, `{"price": "pro"}`) }(s.client, account(s.id, "changes"))
			eventually(s.t, "PayPal has the capture", func() bool { return s.at.Struck() > 0 })
			s.kill()
			s.at.ForgetKeys()
			s.at.SavedMethods(standin.IsGone)
			s.reopen()
			s.isOn("pro")
			s.raised("payment.paid payment.paid", "payment.")
			s.took(s.price, 2*s.price)
		}},
		{"with the vault off nothing is saved or charged", nil, func(s *till) {
			s.buy("basic")
			s.env = append(s.env, "REGRADE_PAYPAL_VAULT=false")
			s.reopen()
			s.untilRenewal()
			s.payment().has(`{"attempts": [{"outcome": "declined", "reason": "VAULT_TURNED_OFF"}]}`)
			s.visit(s.overdue(), standin.Pays)
			s.newAccount()
			s.buy("basic")
			s.state().has(`{"payment_method": null}`)
			s.choose(s.methodLink()).is(422)
			s.took(s.price, s.price, s.price)
		}},
	})
}

func TestPayPalReversalsCountOnce(t *testing.T) {
	var sales []sale
	for _, quirks := range []standin.Quirks{{}, {HidesReversals: true}, {HidesDisputes: true}, {HidesReversals: true, HidesDisputes: true}} {
		name := fmt.Sprintf("with the reversal shown %t and the dispute %t", !quirks.HidesReversals, !quirks.HidesDisputes)
		sales = append(sales, sale{name, nil, func(s *till) {
			s.quirky(quirks)
			s.buy("pro")
			s.at.Refund(s.price)
			s.at.Dispute()
			s.learn()
			s.at.EndDispute(standin.Done)
			s.learn()
			if quirks.HidesDisputes {
				s.hasNotes(`[{"total": %d}, {"at_provider": true, "total": %d}]`, s.price, 2*s.price)
			} else {
				s.invoices().has(`{"items": [{"amount_refunded": %d, "amount_lost": %d}]}`, s.price, 2*s.price)
			}
			s.balances()
			s.quirky(standin.Quirks{})
			s.wait(aDay)
			s.hasNoPlan()
		}})
	}
	sellAt(t, "paypal", append(sales, sale{"a refund during a dispute that is then won", nil, func(s *till) {
		s.buy("pro")
		s.at.Dispute()
		s.at.Refund(s.price)
		s.learn()
		s.at.EndDispute(standin.Failed)
		s.learn()
		s.hasNotes(`[{"at_provider": true, "total": %d}]`, s.price)
		s.isOn("pro")
	}}))
}

func TestPayPalNotices(t *testing.T) {
	const check = "/verify-webhook-signature"
	approval := func(s *till) standin.Notice {
		s.act(s.page(s.order("basic")), standin.Pays)
		return s.at.Notices()[0]
	}
	sellAt(t, "paypal", []sale{
		{"a stale or unsigned one costs no request", nil, func(s *till) {
			notice, before := approval(s), s.asked(check)
			for _, proof := range []standin.Proof{standin.Stale, standin.Future, standin.Unsigned} {
				s.send(notice, proof, 400)
			}
			sameValue(s.t, s.asked(check), before)
			s.send(notice, standin.Genuine, 200)
			sameValue(s.t, s.asked(check), before+1)
		}},
		{"a body cannot name another webhook", nil, func(s *till) {
			notice := approval(s)
			genuine := notice.Body
			notice.Body = fmt.Appendf(nil, `%s, "webhook_id": %q`, genuine, standin.PayPalOtherWebhook)
			s.send(notice, standin.Forged, 400)
			notice.Body = genuine
			s.send(notice, standin.Genuine, 200)
		}},
		{"with no webhook id every one is refused", nil, func(s *till) {
			s.env = append(s.env, "REGRADE_PAYPAL_WEBHOOK_ID=")
			s.reopen()
			s.send(approval(s), standin.Genuine, 400)
			s.wait(time.Minute)
			s.isOn("basic")
			s.at.Notices()
		}},
	})
}

func TestPayPalWithAWrongSecretDeclinesNobody(t *testing.T) {
	sellAt(t, "paypal", []sale{{"at a renewal", nil, func(s *till) {
		s.buy("basic")
		s.env = append(s.env, "REGRADE_PAYPAL_SECRET=wrong-"+s.at.Secrets[0])
		s.reopen()
		s.untilRenewal()
		s.payment().has(`{"status": "processing", "declined": false}`)
		s.logged("signing in with the client id and secret was answered 401 invalid_client")
		s.env = s.env[:len(s.env)-1]
		s.reopen()
		s.wait(time.Hour)
		s.took(s.price, s.price)
	}}})
}

func (s *till) logged(text string) {
	s.t.Helper()
	eventually(s.t, "the log says "+text, func() bool { return strings.Contains(s.output.String(), text) })
}

func TestPayPalAndZarinpalRefuseHalfAConfiguration(t *testing.T) {
	t.Parallel()
	for name, faults := range map[string]map[string]string{
		"paypal": {
			"REGRADE_PAYPAL_SECRET=":                           "--paypal-client-id needs --paypal-secret",
			"REGRADE_PAYPAL_CLIENT_ID=":                        "--paypal-secret needs --paypal-client-id",
			"REGRADE_PAYPAL_CLIENT_ID= REGRADE_PAYPAL_SECRET=": "need --paypal-client-id and --paypal-secret",
			"REGRADE_PAYPAL_WEBHOOK_ID=/providers/paypal":      "--paypal-webhook-id must be",
			"REGRADE_PAYPAL_RATE=-1":                           "--paypal-rate must be",
		},
		"zarinpal": {
			"REGRADE_ZARINPAL_MERCHANT_ID=":      "--zarinpal-url needs --zarinpal-merchant-id",
			"REGRADE_ZARINPAL_MERCHANT_ID=short": "--zarinpal-merchant-id must be",
			"REGRADE_ZARINPAL_RATE=1001":         "--zarinpal-rate must be",
		},
	} {
		core := startStandIn(t, name)
		for settings, want := range faults {
			execute(t, slices.Concat([]string{"serve", "--sandbox", "--listen", "127.0.0.1:0"}, core.Env, strings.Fields(settings))...).complains(1, want)
		}
	}
}
