package main

import (
	"cmp"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/store"
)

//go:embed demo.yaml
var demoCatalog []byte

// The demo's year runs from 1 May 2026 to 16 April 2027. The dates are fixed so that its figures are the README's.
const (
	demoApril = 335
	demoToday = demoApril + 15
)

func demoDay(n int) time.Time { return time.Date(2026, time.May, 1+n, 0, 0, 0, 0, time.UTC) }

// demoTime is when a day's requests are made: in office hours, except on the two days whose midnights give the README its round figures.
func demoTime(day int) time.Time {
	if day == demoApril || day == demoToday {
		return demoDay(day)
	}
	return demoDay(day).Add(8*time.Hour + time.Duration(day*227%600)*time.Minute)
}

type act func(context.Context) (any, error)

// history is what happens on each day of the demo's year, by account. It is played through the engine like any other requests.
type history struct {
	engine *engine.Engine
	admin  engine.Caller
	days   [demoToday + 1]map[string][]act
}

// on adds to a day. What would happen after the last is left out.
func (h *history) on(day int, account string, a act) {
	if day > demoToday {
		return
	}
	if h.days[day] == nil {
		h.days[day] = map[string][]act{}
	}
	h.days[day][account] = append(h.days[day][account], a)
}

// play runs a day's accounts side by side, so that their writes share commits.
func (h *history) play(ctx context.Context) error {
	for day, accounts := range h.days {
		if accounts == nil && day < demoToday {
			continue
		}
		if _, err := h.engine.SetClock(ctx, h.admin, demoTime(day)); err != nil {
			return err
		}
		var together errgroup.Group
		for account, acts := range accounts {
			together.Go(func() error {
				for _, act := range acts {
					if _, err := act(ctx); err != nil {
						return fmt.Errorf("making the demo's history, for %q on %s: %w", account, demoDay(day).Format(time.DateOnly), err)
					}
				}
				return nil
			})
		}
		if err := together.Wait(); err != nil {
			return err
		}
	}
	return nil
}

// seedDemo makes the year and returns the admin key's secret. The events of its last days are delivered to receiver.
func seedDemo(ctx context.Context, e *engine.Engine, receiver string) (string, error) {
	_, err := e.SetClock(ctx, engine.Owner(), demoDay(0))
	secret, cause := e.FirstKey(ctx)
	if err := cmp.Or(err, cause); err != nil {
		return "", err
	}
	h := &history{engine: e}
	if h.admin, err = e.Authenticate(ctx, secret); err != nil {
		return "", err
	}
	var errs []error
	check := func(_ any, err error) { errs = append(errs, err) }
	holder := func(request engine.KeyRequest) engine.Caller {
		key, err := e.CreateKey(ctx, h.admin, request)
		errs = append(errs, err)
		return engine.Caller{Key: key.ID, Role: request.Role, Partner: request.Partner}
	}
	check(e.ApplyCatalog(ctx, h.admin, demoCatalog, engine.Applying{}))
	check(e.PutPartner(ctx, h.admin, store.Partner{ID: "northwind", Name: "Northwind Resale", Plans: []string{"basic", "pro"}}))
	app := holder(engine.KeyRequest{Role: engine.App, Name: "Product backend"})
	partner := holder(engine.KeyRequest{Role: engine.Partner, Partner: "northwind", Name: "Northwind"})
	if err := errors.Join(errs...); err != nil {
		return "", err
	}
	h.write(app, partner, receiver)
	return secret, h.play(ctx)
}

func (h *history) write(app, partner engine.Caller, receiver string) {
	dice := rand.New(rand.NewPCG(2027, 4)) //nolint:gosec // the same year every time
	companies := len(demoPlaces) * len(demoTrades)
	for i, n := range dice.Perm(companies) {
		name := demoPlaces[n%len(demoPlaces)] + " " + demoTrades[n/len(demoPlaces)]
		day := int(demoToday * math.Pow(float64(i)/float64(companies), 0.8)) // sign-ups quicken through the year
		if i%20 == 10 {
			h.customer(partner, name, day).buys([]string{"basic-monthly", "pro-monthly"}[i/20%2])
		} else {
			h.customer(app, name, day).lives(dice)
		}
	}
	h.customer(app, "Hooli", demoApril-83).card(billing.Paid).buys("scale-monthly").after(70).card(billing.Declined) // past due today
	h.customer(app, "Umbrella", demoToday-5).card(billing.Paid).asks(billing.Ask{Price: "pro-monthly", Trial: true})
	h.customer(app, "Initech", demoApril).card(billing.Paid).buys("pro-yearly")
	h.customer(app, "Globex", demoApril)
	h.customer(app, "Acme", demoApril).card(billing.Paid).buys("basic-monthly")

	for _, quarter := range []int{153, 245} { // 1 October and 1 January
		h.on(quarter+6, "", func(ctx context.Context) (any, error) {
			return h.engine.SettleStatement(ctx, h.admin, partner.Partner, engine.SettleRequest{To: demoDay(quarter), Reference: "Bank transfer"})
		})
	}
	h.on(demoToday-4, "", func(ctx context.Context) (any, error) {
		return h.engine.CreateWebhook(ctx, h.admin, receiver, []string{"subscription.*", "invoice.*"})
	})
}
