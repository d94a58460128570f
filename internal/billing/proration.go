package billing

import (
	"fmt"
	"time"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
)

// prorate is the share of a period's value that lies after now.
func (s *Subscription) prorate(value money.Amount, now time.Time) money.Amount {
	return value.Share(s.Period.SecondsLeft(now), s.Period.Seconds())
}

// unusedValue is what the rest of the current period, and any further terms,
// are worth at now. A period that was never paid for is worth nothing, and so
// is one for life.
func (s *Subscription) unusedValue(now time.Time) money.Amount {
	if !s.paid() || s.Terms.forLife() {
		return 0
	}
	unused := s.prorate(s.Value, now)
	for _, term := range s.Extensions {
		unused += term
	}
	return s.lessDeductions(unused, now)
}

// price fills in the change's value and bill, given the subscription that it leads to.
func (d *decision) price(next *Subscription) error {
	lines := []Line{}
	// A plan that the account may not see keeps its price to itself.
	if !d.blocked(PlanNotAvailable) && !d.blocked(CurrencyMismatch) && !d.blocked(LifetimePlan) {
		lines = append(lines, d.subscriptionLines(next)...)
	}
	if d.Pack != nil && d.Pack.line.Amount > 0 {
		lines = append(lines, d.Pack.line)
	}
	currency := d.Target.Terms.Currency
	if d.Effect == schedules {
		currency = d.current.Terms.Currency
	}
	if err := checkLines(lines, d.account.Balances[currency]); err != nil {
		return fault.BadField("price", "%v", err)
	}
	d.Quote.Bill, d.Tax = d.account.bill(d.env, currency, lines, d.Target.Payer), d.account.taxOf(d.env, d.Target.Payer).In(d.env.Catalog)
	if _, err := money.Sum(d.Quote.Total, -d.account.Balances[currency]); err != nil {
		return fault.BadField("price", "with tax %v", err)
	}
	return nil
}

func checkLines(lines []Line, balance money.Amount) (err error) {
	var total money.Amount
	for _, line := range lines {
		if line.Amount > money.Max || line.Amount < -money.Max {
			return money.ErrOverflow
		}
		if total, err = money.Sum(total, line.Amount); err != nil {
			return err
		}
	}
	_, err = money.Sum(total, -balance)
	return err
}

func (d *decision) subscriptionLines(next *Subscription) []Line {
	s := d.current
	start, title, priced := next.Period.Start, next.title(d.env.Catalog), *next
	if d.Effect == extends {
		start = s.Ends()
	} else if next.Status == Trialing {
		start, priced.Anchor = next.Period.End, next.Period.End // a discount's months count from there
	}
	value, discount := priced.cost(start)
	d.Value = value
	charge := Line{Kind: Charge, Description: title, Amount: value, Discount: discount}

	switch {
	case d.Effect == keeps, d.Effect == schedules, next.Status == Trialing, !s.paid() && next.Free():
		return nil
	case d.Effect == extends:
		charge.Description = "One more term of " + title
		return []Line{charge}
	case !s.paid():
		return []Line{charge}
	case s.Terms.forLife():
		return []Line{{Kind: Credit, Description: "Already paid for " + s.title(d.env.Catalog), Amount: -min(s.lessDeductions(s.Value, d.at), value)}, charge}
	case d.Effect == continues:
		charge = d.remainingTime(next, charge)
	}
	return []Line{s.unusedTime(d.env.Catalog, d.at), charge}
}

func (s *Subscription) unusedTime(c *catalog.Catalog, now time.Time) Line {
	return Line{Kind: Credit, Description: "Unused time on " + s.title(c), Amount: -s.unusedValue(now)}
}

// remainingTime scales a whole period's charge to the rest of the running one and the further terms.
func (d *decision) remainingTime(next *Subscription, whole Line) Line {
	s := d.current
	line := Line{Kind: Charge, Description: "Remaining time on " + whole.Description, Amount: s.prorate(whole.Amount, d.at)}
	line.Discount = s.prorate(whole.Amount+whole.Discount, d.at) - line.Amount
	for n := range s.Extensions {
		value, discount := next.cost(s.termStart(n + 1))
		d.Extensions = append(d.Extensions, value)
		line.Amount += value
		line.Discount += discount
	}
	return line
}

// title names the subscription on an invoice.
func (s *Subscription) title(c *catalog.Catalog) string {
	name := s.Terms.Plan
	if plan := c.Plan(name); plan != nil {
		name = plan.Name
	}
	if s.Seats > s.Terms.IncludedSeats {
		return fmt.Sprintf("%s (%s)", name, count(s.Seats, "seat"))
	}
	return name
}
