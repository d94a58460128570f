package billing_test

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	. "github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
)

type option func(*Request)

func seats(n int) option        { return func(r *Request) { r.Seats = &n } }
func coupon(code string) option { return func(r *Request) { r.Coupon = code } }
func when(w When) option        { return func(r *Request) { r.Actor, r.When = ByAdmin, w } }
func trial(r *Request)          { r.Trial = true }
func extend(r *Request)         { r.Extend = true }
func byLink(r *Request)         { r.Payment = PayByLink }
func byAdmin(r *Request)        { r.Actor = ByAdmin }
func byPartner(r *Request)      { r.Actor = ByPartner }
func external(r *Request)       { r.Actor, r.Payment = ByAdmin, PayExternal }

func (s *story) binding(q Quote) option {
	binding := s.bindings[q.ID]
	return func(r *Request) { r.Ask, r.Binding = binding.Ask, &binding }
}

func (s *story) request(price string, options []option) Request {
	r := Request{Ask: Ask{Price: price}, Actor: ByCustomer, Payment: PayAuto}
	for _, apply := range options {
		apply(&r)
	}
	r.CouponUses = s.couponUses[catalog.CouponKey(r.Coupon)]
	return r
}

func (s *story) quote(price string, options ...option) (q Quote) {
	s.t.Helper()
	s.does(func(b *Book) (err error) { q, err = b.Quote(s.request(price, options)); return err })
	return q
}

func (s *story) tries(price string, options ...option) error {
	return s.write(func(b *Book) error {
		c, err := b.Change(s.request(price, options))
		if err == nil {
			s.last = c.ID
		}
		return err
	})
}

func (s *story) buys(price string, options ...option) *story {
	s.t.Helper()
	if err := s.tries(price, options...); err != nil {
		s.t.Fatalf("buying %q on %s: %v", price, s.now, err)
	}
	return s
}

func (s *story) change() Change { return s.changes[s.last] }

func (s *story) invoice() Invoice { return s.invoices[len(s.invoices)-1] }

func (s *story) notice(payment string, outcome Outcome) *story {
	return s.does(func(b *Book) error {
		stored, invoice := s.records(payment)
		if stored.Bill.AmountDue == 0 && !stored.SavesMethod {
			b.Confirm(stored)
			return nil
		}
		attempt := b.AttemptAt(stored, "test")
		b.Settle(stored, invoice, attempt.ID, attempt.Reports(outcome))
		return nil
	})
}

func (s *story) paysLink() *story { return s.notice(s.change().Payment, Paid) }

func cancel(actor Actor, w When) func(*Book) error {
	return func(b *Book) error { return b.Cancel(actor, w) }
}

func spend(amount int64) func(*Book) error {
	return func(b *Book) error { _, err := b.Spend(amount, ""); return err }
}

func grant(amount int64, expires time.Time) func(*Book) error {
	return func(b *Book) error { _, err := b.Grant(amount, expires, ""); return err }
}

func unschedule(b *Book) error { return b.Unschedule(ByCustomer) }

func (s *story) join(status MemberStatus) func(*Book) error {
	s.members++
	return func(b *Book) error {
		return b.SetMember(Member{ID: fmt.Sprint("m", s.members), Status: status}, NoMember)
	}
}

func leave(b *Book) error { return b.SetMember(Member{ID: "m1"}, ActiveMember) }

func (s *story) cancels() *story { s.t.Helper(); return s.does(cancel(ByCustomer, "")) }

func (s *story) spends(amount int64) *story { s.t.Helper(); return s.does(spend(amount)) }

func (s *story) adds(members int) *story {
	s.t.Helper()
	for range members {
		s.does(s.join(ActiveMember))
	}
	return s
}

func expect[T any](s *story, what string, got, want T) *story {
	s.t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		s.t.Fatalf("on %s, %s (-want +got):\n%s", s.now.Format(time.DateTime), what, diff)
	}
	return s
}

func credit(amount money.Amount) Line { return Line{Kind: Credit, Amount: -amount} }
func charge(amount money.Amount) Line { return Line{Kind: Charge, Amount: amount} }

// billed checks the lines of the latest change, and of its invoice once it has applied.
func (s *story) billed(want ...Line) *story {
	s.t.Helper()
	c := s.change()
	var got []Line
	for _, line := range c.Quote.Lines {
		got = append(got, Line{Kind: line.Kind, Amount: line.Amount})
	}
	if c.Status == Applied && len(want) > 0 {
		expect(s, "the invoice", s.invoice().Bill, c.Quote.Bill)
	}
	return expect(s, "the lines", got, want)
}

func (s *story) as(kind ChangeType, status ChangeStatus) *story {
	s.t.Helper()
	return expect(s, "the change", fmt.Sprint(s.change().Quote.Type, " ", s.change().Status), fmt.Sprint(kind, " ", status))
}

func (s *story) isOn(price string, status Status) *story {
	s.t.Helper()
	got := "nothing"
	if sub := s.state().Subscription; sub != nil {
		got = fmt.Sprint(sub.Terms.Price, " ", sub.Status)
	}
	return expect(s, "the subscription", got, fmt.Sprint(price, " ", status))
}

func (s *story) runs(start, end string) *story {
	s.t.Helper()
	sub := s.state().Subscription
	return expect(s, "the period", []time.Time{sub.Period.Start, sub.Ends()}, []time.Time{at(start), at(end)})
}

func (s *story) hasCredits(want int64) *story {
	s.t.Helper()
	return expect(s, "the credits", s.state().Credits.Available(), want)
}

func (s *story) hasBalance(want money.Amount) *story {
	s.t.Helper()
	return expect(s, "the balance", s.state().Balances["USD"], want)
}

func (s *story) hasSeats(want int) *story {
	s.t.Helper()
	return expect(s, "the seat limit", s.state().SeatLimit(), want)
}

// invoiced checks the total of every invoice so far.
func (s *story) invoiced(want ...money.Amount) *story {
	s.t.Helper()
	var got []money.Amount
	for _, inv := range s.invoices {
		got = append(got, inv.Total)
	}
	return expect(s, "the invoices", got, want)
}

// called checks what the provider was asked for so far. A refund is negative.
func (s *story) called(want ...money.Amount) *story {
	s.t.Helper()
	var got []money.Amount
	for _, call := range s.calls {
		got = append(got, call.Amount)
	}
	return expect(s, "the calls", got, want)
}

func (s *story) eventTimes(kind EventType) (times []string) {
	for _, e := range s.history.Events {
		if e.Type == kind {
			times = append(times, e.CreatedAt.Format(time.DateOnly))
		}
	}
	return times
}

func (s *story) refused(err error, want ...Cause) *story {
	s.t.Helper()
	refusal, ok := errors.AsType[*Refusal](err)
	if !ok {
		s.t.Fatalf("on %s got %v, want a refusal for %v", s.now, err, want)
	}
	var got []Cause
	for _, blocker := range refusal.Blockers {
		got = append(got, blocker.Code)
	}
	return expect(s, "the causes", got, want)
}

func (s *story) invalid(err error, field string) *story {
	s.t.Helper()
	bad, ok := errors.AsType[*fault.Error](err)
	if !ok || !slices.ContainsFunc(bad.Fields, func(f fault.Field) bool { return f.Path == field }) {
		s.t.Fatalf("got %v, want a fault in %s", err, field)
	}
	return s
}
