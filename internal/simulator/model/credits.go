package model

import (
	"slices"
	"time"
)

// lot is credits that expire together.
type lot struct {
	left    int64
	spent   int64     // or held
	expires time.Time // zero for never
	expired bool
}

type credits struct {
	grants    []*lot
	allowance *lot
	cycle     span
	highest   int64 // allowance held in this cycle
	owed      bool  // this cycle's allowance waits for the renewal to be paid
	cut       cut
	left      map[string]time.Time // prices upgraded away from, and when that cycle ended

	previous  *lot  // the allowance before this one, and
	room      int64 // how much more of it may roll over
	takenBack *lot  // the allowance that an admin's cancellation last removed, while its spends still count
}

// Hold is credits set aside.
type Hold struct {
	Amount int64

	open    bool
	expires time.Time
	parts   []part
}

type part struct {
	from   *lot
	amount int64
}

func (c *credits) available() int64 {
	sum := c.allowance.left
	for _, l := range c.grants {
		sum += l.left
	}
	return sum
}

func (c *credits) add(amount int64, expires time.Time) {
	c.grants = append(c.grants, &lot{left: amount, expires: expires})
}

func (c *credits) expire(l *lot) {
	l.expired = true
	c.grants = slices.DeleteFunc(c.grants, func(l *lot) bool { return l.expired })
}

// take draws on the credits that expire soonest, or on none at all.
func (a *Account) take(amount int64) (parts []part, ok bool) {
	if a.Plan.Unlimited {
		a.saw("unlimited spend")
		return nil, true
	}
	if amount > a.credits.available() {
		return nil, false
	}
	lots := append([]*lot{a.credits.allowance}, a.credits.grants...)
	slices.SortStableFunc(lots, func(x, y *lot) int {
		if x.expires.IsZero() || y.expires.IsZero() {
			return y.expires.Compare(x.expires)
		}
		return x.expires.Compare(y.expires)
	})
	for _, l := range lots {
		if n := min(amount, l.left); n > 0 {
			parts, amount = append(parts, part{l, n}), amount-n
			l.left, l.spent = l.left-n, l.spent+n
		}
	}
	return parts, true
}

// Spend takes credits, all or nothing.
func (a *Account) Spend(amount int64) Answer {
	if _, ok := a.take(amount); !ok {
		return refused("insufficient_credits")
	}
	return Answer{}
}

// Grant gives credits. A zero expiry is never.
func (a *Account) Grant(amount int64, expires time.Time) Answer {
	if !expires.IsZero() && !expires.After(a.world.Now) {
		return refused(badInput)
	}
	a.credits.add(amount, expires)
	return Answer{}
}

// Hold sets credits aside.
func (a *Account) Hold(amount int64, lifetime time.Duration) Answer {
	parts, ok := a.take(amount)
	if !ok {
		return refused("insufficient_credits")
	}
	a.Holds = append(a.Holds, &Hold{Amount: amount, open: true, expires: a.world.Now.Add(lifetime), parts: parts})
	return Answer{}
}

// Settle spends an amount of a hold and releases the rest.
func (a *Account) Settle(h *Hold, amount int64) Answer {
	switch {
	case !h.open:
		return refused("hold_closed")
	case amount > h.Amount:
		return refused("hold_exceeded")
	}
	a.close(h, amount)
	return Answer{}
}

// close gives what a hold does not spend back to where it came from.
func (a *Account) close(h *Hold, spend int64) {
	c := &a.credits
	h.open = false
	for _, p := range h.parts {
		back := max(p.amount-spend, 0)
		spend -= p.amount - back
		switch {
		case !p.from.expired:
			p.from.left, p.from.spent = p.from.left+back, p.from.spent-back
		case p.from == c.takenBack:
			back = min(back, c.cut.had)
			c.cut.had, c.allowance.spent = c.cut.had-back, max(c.allowance.spent-back, 0)
		case p.from == c.previous:
			back = min(back, c.room)
			c.room -= back
			c.allowance.left += back
			a.saw("hold outlived its allowance")
		}
	}
}

func (a *Account) held() (sum int64) {
	for _, h := range a.Holds {
		if h.open {
			sum += h.Amount
		}
	}
	return sum
}
