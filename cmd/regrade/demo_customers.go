package main

import (
	"context"
	"math/rand/v2"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
)

// The demo's companies are every pairing of these words.
var (
	demoPlaces = strings.Fields("Alder Basalt Cobalt Driftwood Ember Fernhill Granite Harbour Indigo Juniper Kestrel Larkspur Meridian Northgate Orchard Pinecrest")
	demoTrades = strings.Fields("Labs Studio Freight Analytics Robotics Press Health Energy Foods Games")
)

// customer writes one company's part of the demo's history.
type customer struct {
	*history
	caller engine.Caller
	id     string
	day    int
}

func (h *history) customer(caller engine.Caller, name string, day int) *customer {
	c := &customer{h, caller, strings.ReplaceAll(strings.ToLower(name), " ", "-"), day}
	profile := billing.Profile{Name: &name, Email: new("billing@" + c.id + ".example")}
	c.does(func(ctx context.Context) (any, error) { return h.engine.PutAccount(ctx, caller, c.id, profile) })
	return c.seats("owner")
}

func (c *customer) does(act act) *customer {
	c.on(c.day, c.id, act)
	return c
}

func (c *customer) after(days int) *customer {
	c.day += days
	return c
}

func (c *customer) seats(members ...string) *customer {
	for _, member := range members {
		c.does(func(ctx context.Context) (any, error) {
			return c.engine.PutMember(ctx, c.caller, c.id, billing.Member{ID: member})
		})
	}
	return c
}

func (c *customer) card(outcome billing.Outcome) *customer {
	return c.does(func(ctx context.Context) (any, error) { return c.engine.SaveTestCard(ctx, c.admin, c.id, outcome) })
}

func (c *customer) asks(ask billing.Ask) *customer {
	return c.does(func(ctx context.Context) (any, error) {
		return c.engine.Change(ctx, c.caller, c.id, engine.ChangeRequest{Ask: ask})
	})
}

func (c *customer) buys(price string) *customer { return c.asks(billing.Ask{Price: price}) }

func (c *customer) spends(credits int64) *customer {
	return c.does(func(ctx context.Context) (any, error) { return c.engine.Spend(ctx, c.caller, c.id, credits, "Report") })
}

func (c *customer) cancels() *customer {
	return c.does(func(ctx context.Context) (any, error) { return c.engine.Cancel(ctx, c.caller, c.id, "") })
}

// lives gives a company one of the stories that a subscription business sees.
func (c *customer) lives(dice *rand.Rand) {
	basic, pro, scale := "basic-monthly", "pro-monthly", "scale-monthly"
	story, later := dice.IntN(20), func() int { return 20 + dice.IntN(110) }
	if dice.IntN(5) == 0 {
		basic, pro, scale = basic+"-eur", pro+"-eur", scale+"-eur"
	}
	if story < 3 {
		return // stays on the free plan
	} else if story == 3 {
		c.asks(billing.Ask{Price: pro, Trial: true}) // and never adds a card
		return
	}
	switch c.card(billing.Paid); story {
	case 4, 5:
		c.buys(basic).spends(35)
	case 6, 7:
		c.buys(basic).seats("design").after(later()).buys(pro).spends(60)
	case 8, 9:
		c.asks(billing.Ask{Price: pro, Trial: true}).seats("design", "sales").after(later()).asks(billing.Ask{Seats: new(6 + dice.IntN(5))})
	case 10:
		c.asks(billing.Ask{Price: pro, Coupon: "LAUNCH25"}).spends(410).after(later()).buys(scale)
	case 11:
		c.asks(billing.Ask{Price: pro, Coupon: "NONPROFIT"})
	case 12:
		c.buys([]string{"basic-yearly", "pro-yearly", "pro-yearly"}[dice.IntN(3)])
	case 13:
		c.buys(scale).seats("design", "sales", "support")
	case 14:
		c.buys(pro).after(later()).buys(basic)
	case 15, 16:
		c.buys([]string{basic, pro, pro}[dice.IntN(3)]).after(later()).cancels()
	case 17:
		c.buys(pro).after(later()).card(billing.Declined)
	case 18:
		// The card fails three days before the second renewal, and is replaced between two retries.
		c.buys(pro).after(58).card(billing.Declined).after(8).card(billing.Paid)
	default:
		c.buys(scale).after(later()).buys(pro)
	}
}
