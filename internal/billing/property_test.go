package billing_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	. "github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/money"
)

func TestAQuoteEqualsItsChange(t *testing.T) {
	forSeeds(t, 96, func(d *dice, shop *shop) {
		acme := shop.account("acme")
		for range 25 {
			d.adminStep(acme)
			price, options := d.ask()
			q, err := acme.sweeps().open().Quote(acme.request(price, options))
			if err != nil || acme.state().Waiting != nil {
				continue
			}
			later := d.oneIn(2) && q.ExpiresAt.After(acme.now)
			if later {
				acme.now = acme.now.Add(time.Duration(d.Int64N(q.ExpiresAt.Unix()-acme.now.Unix())) * time.Second)
				options = append(options, acme.binding(q))
			}
			revision := acme.state().Revision
			if acme.sweeps().state().Revision != revision {
				continue
			}
			err = acme.tries(price, options...)
			if expect(acme, fmt.Sprint("refused: ", err), err != nil, len(q.Blockers) > 0); err != nil {
				continue
			}
			c := acme.change()
			expect(acme, "the quote", c.Quote, q)
			if c.Invoice != "" {
				expect(acme, "the invoice", acme.invoice().Bill, q.Bill)
			}
			if c.Status == Applied && !later {
				expect(acme, "the period's end", calendar.Optional(acme.state().Subscription.Ends()), q.PeriodEnd)
			}
		}
	})
}

func TestARenewalCostsWhatTheQuoteSaid(t *testing.T) {
	forSeeds(t, 96, func(d *dice, shop *shop) {
		acme := shop.account("acme")
		for range 12 {
			price, options := d.ask()
			acme.now = acme.now.Add(d.wait())
			if acme.tries(price, options...) != nil || acme.change().Status == AwaitingPayment || acme.change().Quote.NextAmount == nil || d.oneIn(2) {
				continue
			}
			q := acme.change().Quote
			acme.now = *q.PeriodEnd
			expect(acme.sweeps(), "the value", acme.state().Subscription.Value, *q.NextAmount)
		}
	})
}

// received is what the provider has taken in a currency and not given back.
func (s *story) received(currency money.Currency) (sum money.Amount) {
	for _, p := range s.payments {
		if p.Bill.Currency == currency && (p.Status == PaymentIsPaid || p.Status == PaymentIsCredited) {
			sum += p.Bill.AmountDue
		}
	}
	return sum
}

// worth is the balance and what an admin's cancelling now would add to it.
func (s *story) worth(currency money.Currency) money.Amount {
	b := s.open()
	s.shrugs(b.Cancel(ByAdmin, Now))
	return b.Balances[currency]
}

// Each invoice rounds two lines, so it may be one minor unit in the customer's favour.
func TestNobodyHoldsMoreMoneyThanTheyPaid(t *testing.T) {
	forSeeds(t, 120, func(d *dice, shop *shop) {
		acme := shop.account("acme")
		for range 50 {
			d.step(acme)
			for _, currency := range []money.Currency{"USD", "EUR"} {
				if worth, paid := acme.worth(currency), acme.received(currency); worth > paid+money.Amount(len(acme.invoices)) {
					shop.t.Fatalf("on %s the account is worth %d %s and paid %d", acme.now, worth, currency, paid)
				}
			}
		}
	})
}

func TestACreditLineNeverExceedsWhatWasPaid(t *testing.T) {
	forSeeds(t, 96, func(d *dice, shop *shop) {
		acme := shop.account("acme")
		for range 60 {
			d.adminStep(acme)
		}
		var running money.Amount // paid for the subscription that runs, and not yet credited
		for _, inv := range acme.invoices {
			if inv.Reason == ForRenewal {
				running = 0
			}
			for _, line := range inv.Lines {
				switch {
				case inv.Status != InvoiceIsPaid:
				case line.Kind == Charge:
					running += line.Amount
				case -line.Amount > running:
					shop.t.Fatalf("%s credits %d of %d paid", inv.Number, -line.Amount, running)
				default:
					running = 0
				}
			}
		}
	})
}

// The first rounds of a loop may bring each price's allowance, a trial and a coupon. Later ones bring nothing.
func TestRepeatingRequestsMintsNoCredits(t *testing.T) {
	forSeeds(t, 240, func(d *dice, shop *shop) {
		acme := shop.account("acme")
		ties := d.oneIn(3)
		if d.oneIn(2) {
			d.prices = []string{"red", "red-yearly", "hobby", "hobby-life", "sponsored"}
		}
		var loop []func() error
		for range 2 + d.IntN(6) {
			price, options := d.ask()
			if ties {
				price, options = pick(d, "red", "green", "blue-yearly", "gold-yearly"), nil
			}
			loop = append(loop, func() error { return acme.tries(price, options...) })
			if d.oneIn(6) {
				loop = append(loop, func() error { return acme.write(cancel(ByCustomer, "")) })
			}
		}
		var gained []int64
		for round := range 6 {
			gained = append(gained, 0)
			for _, request := range loop {
				acme.now = acme.now.Add(time.Minute)
				if acme.shrugs(request()); acme.state().Waiting != nil {
					acme.paysLink()
				}
				if available := acme.state().Credits.Available(); available > 0 {
					acme.spends(available)
					gained[round] += available
				}
			}
		}
		expect(acme, fmt.Sprint("the last rounds of ", gained), gained[3:], []int64{0, 0, 0})
	})
}

func TestPeriodsTile(t *testing.T) {
	forSeeds(t, 96, func(d *dice, shop *shop) {
		acme := shop.account("acme")
		for range 60 {
			d.adminStep(acme)
		}
		var start time.Time
		var end *time.Time
		for _, e := range acme.history.Events {
			from, ok := e.Data["period_start"].(time.Time)
			if !ok {
				continue
			}
			to := e.Data["period_end"].(*time.Time)
			if to != nil && !to.After(from) {
				shop.t.Fatalf("%s has a period from %s to %s", e.Type, from, to)
			}
			if !from.Equal(start) {
				expect(acme, "the start of the period of "+string(e.Type), from, e.CreatedAt)
				ahead := end != nil && to != nil && to.Equal(*end) // the next of the terms bought ahead
				if e.Type == SubscriptionRenewed && !ahead {
					expect(acme, "the start of a renewal", &from, end)
				}
			}
			start, end = from, to
		}
		if sub := acme.state().Subscription; sub != nil && sub.Unpaid == nil && acme.state().Waiting == nil {
			inside := !acme.now.Before(sub.Period.Start) && (sub.Period.End.IsZero() || acme.now.Before(sub.Period.End))
			expect(acme, "inside its period", inside, true)
		}
	})
}

func TestOneJumpOfTheClockEqualsManySteps(t *testing.T) {
	forSeeds(t, 72, func(d *dice, shop *shop) {
		jumper := shop.account("acme")
		for range 25 {
			d.adminStep(jumper)
		}
		jumper.history, jumper.calls = Effects{}, nil
		walker := *jumper.sweeps()
		walker.payments, walker.changes, walker.invoices = maps.Clone(jumper.payments), maps.Clone(jumper.changes), slices.Clone(jumper.invoices)
		for range 30 {
			shop.now = shop.now.Add(d.wait())
			walker.sweeps()
		}
		walked, jumped := walker.state(), jumper.sweeps().state()
		walked.Version = jumped.Version
		expect(jumper, "the account", jumped, walked)
		expect(jumper, "the records", []any{jumper.history, jumper.invoices, jumper.calls}, []any{walker.history, walker.invoices, walker.calls})
	})
}

func TestSeatsAndCouponUsesStayWithinTheirLimits(t *testing.T) {
	forSeeds(t, 60, func(d *dice, shop *shop) {
		accounts := []*story{shop.account("a"), shop.account("b"), shop.account("c")}
		for range 100 {
			acme := pick(d, accounts...).sweeps()
			before, ended := acme.state(), len(acme.eventTimes(SubscriptionEnded))
			switch d.IntN(4) {
			case 0:
				acme.shrugs(acme.tries(pick(d, d.prices...), coupon("SINGLE"), pick(d, byLink, byAdmin)))
			case 1:
				acme.shrugs(acme.write(acme.join(InvitedMember)))
			default:
				d.adminStep(acme)
			}
			after := acme.state()
			// Only the end of a subscription may leave an account over its limit, and then it cannot grow.
			over := after.Members > after.SeatLimit()
			if over && (after.Members > before.Members || before.Members <= before.SeatLimit() && len(acme.eventTimes(SubscriptionEnded)) == ended) {
				shop.t.Fatalf("%d members on %d seats", after.Members, after.SeatLimit())
			}
			uses := 0
			for _, account := range accounts {
				for _, c := range account.changes {
					if c.Status == Applied && c.Target.Coupon != nil && c.Target.Coupon.Code == "SINGLE" {
						uses++
					}
				}
			}
			if count := shop.couponUses["SINGLE"]; uses > count || count > 1 {
				shop.t.Fatalf("a coupon for one use has %d, counted as %d", uses, count)
			}
		}
	})
}

func TestLedgersAddUpAndInvoiceNumbersHaveNoGaps(t *testing.T) {
	forSeeds(t, 96, func(d *dice, shop *shop) {
		acme := shop.account("acme")
		for range 60 {
			d.adminStep(acme)
		}
		var credits int64
		for _, entry := range acme.history.Entries {
			if credits += entry.Amount; credits != entry.Available || credits < 0 {
				shop.t.Fatalf("%+v follows a sum of %d", entry, credits)
			}
		}
		acme.hasCredits(credits)

		moved, owed := map[money.Currency]money.Amount{}, map[money.Currency]money.Amount{}
		for _, entry := range acme.history.BalanceEntries {
			moved[entry.Currency] += entry.Amount
		}
		for i, inv := range acme.invoices {
			expect(acme, "the number", inv.Number, fmt.Sprintf("ACME00000000-%04d", i+1))
			switch inv.Status {
			case InvoiceIsPaid:
				owed[inv.Currency] += inv.Total
			case InvoiceIsOpen:
				owed[inv.Currency] += inv.BalanceApplied
			case InvoiceIsVoid:
			}
		}
		for _, currency := range []money.Currency{"USD", "EUR"} {
			balance := acme.state().Balances[currency]
			expect(acme, "the ledger", moved[currency], balance)
			expect(acme, "money in less invoices", acme.received(currency)-owed[currency], balance)
		}
	})
}
