package e2e

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/pay/standin"
	"github.com/regrade/regrade/internal/pgtest"
)

func TestProvidersArePolledOnALiveServerWithNoWebhook(t *testing.T) {
	forProviders(t, func(t *testing.T, name string) {
		pgtest.Both(t, func(t *testing.T, location string) {
			s := openTill(t, location, []string{name}, "--return-hosts", "app.example")
			s.sell(t, func(s *till) {
				s.change(s.id, `{"price": "basic", "return_url": "https://elsewhere.example/"}`).is(422).says("--return-hosts")
				link := s.change(s.id, `{"price": "basic", "return_url": "https://app.example/"}`).is(201).text("payment_url")
				s.act(s.page(s.onServer(link)), standin.Pays)
				eventually(t, "a poll finds the payment", func() bool { return s.payment().text("status") == "paid" })
				s.isOn("basic")
				s.took(s.price)
			})
		})
	})
}

func TestProvidersLiveKeysAreRefusedByASandbox(t *testing.T) {
	t.Parallel()
	for _, name := range standin.Names() {
		core := startStandIn(t, name)
		if core.LiveEnv == nil {
			continue // it is live only at an address that no test may use
		}
		refused := execute(t, append([]string{"serve", "--sandbox", "--listen", "127.0.0.1:0"}, core.LiveEnv...)...)
		refused.complains(1, "is a sandbox", "live")
		for _, secret := range core.Secrets {
			if strings.Contains(refused.stderr+refused.body, secret) {
				t.Errorf("the refusal holds %q", secret)
			}
		}
		sameValue(t, len(core.Requests()), 0)
	}
}

func TestProvidersRateLimitsHoldInAWaveOfRenewals(t *testing.T) {
	const wave = 40
	forProviders(t, func(t *testing.T, name string) {
		s := openTill(t, filepath.Join(t.TempDir(), "regrade.db"), []string{name}, "--sandbox")
		s.sell(t, func(s *till) {
			for range wave {
				s.newAccount()
				s.buy("basic")
			}
			s.env = append(s.env, s.at.RateVar+"=20")
			s.reopen()
			s.at.Limit(25)
			s.untilRenewal()
			sameValue(t, s.at.Throttled(), 0)
			if s.at.Notices(); s.at.Saves {
				s.took(slices.Repeat([]money.Amount{s.price}, 2*wave)...)
			} else {
				s.overdue()
			}
		})
	})
}

func TestProvidersSideBySide(t *testing.T) {
	t.Parallel()
	pgtest.Both(t, func(t *testing.T, location string) {
		s := openTill(t, location, standin.Names(), "--sandbox")
		first := s.at
		for _, other := range s.every[1:] {
			if other.Refuses == first.Currencies[0].Code {
				t.Run(other.Name+" is not offered for a currency that it does not take", func(t *testing.T) {
					s.sell(t, func(s *till) {
						link := s.order("basic")
						s.at = other
						s.choose(link).is(422)
						s.at = first
						s.visit(link, standin.Pays)
						s.isOn("basic")
					})
				})
				continue
			}
			for _, pair := range [][2]*standin.Core{{first, other}, {other, first}} {
				t.Run("one link is paid at "+pair[0].Name+" and then at "+pair[1].Name, func(t *testing.T) {
					s.sell(t, func(s *till) { s.payTwice(pair[0], pair[1]) })
				})
				t.Run(pair[1].Name+" takes over while "+pair[0].Name+" is down", func(t *testing.T) {
					s.sell(t, func(s *till) {
						link := s.order("basic")
						s.at = pair[0]
						s.page(link)
						s.despite(standin.Any, standin.FailsBefore, func() {
							s.at = pair[1]
							s.visit(link, standin.Pays)
							s.at = pair[0]
						})
						s.payment().has(`{"status": "paid", "provider": %q}`, pair[1].Name)
					})
				})
			}
		}
	})
}

func (s *till) payTwice(first, second *standin.Core) {
	link := s.order("basic")
	s.at = second
	otherTab := s.page(link)
	s.at = first
	page := s.page(link)
	second.Inject(standin.Any, standin.FailsBefore, standin.Always) // so its page is not closed in time
	s.comeBack(s.act(page, standin.Pays))
	s.at = second
	back := s.act(otherTab, standin.Pays)
	second.Heal()
	s.comeBack(back)
	s.wait(time.Minute)
	s.isOn("basic")
	s.payment().has(`{"status": "paid", "provider": %q}`, first.Name)
	s.state().has(`{"credits": {"available": 100}}`)
	sameValue(s.t, s.keptInAll(), int64(s.price))
}
