package billing

import "cmp"

// keptSchedule is the scheduled change of price that a request naming only seats leaves standing.
func (d *decision) keptSchedule() *Change {
	s := d.current
	if d.Request.Price != "" || s.Scheduled == nil || s.Scheduled.Target.Terms.Price == s.Terms.Price {
		return nil
	}
	return s.Scheduled
}

// joined is the scheduled change of price with the request's fewer seats, if those are for the period's end too.
func (d *decision) joined() (Target, bool) {
	kept := d.keptSchedule()
	if kept == nil || d.Effect != schedules {
		return Target{}, false
	}
	target := kept.Target
	target.Seats = target.Terms.seatsFor(*d.Request.Seats)
	return target, true
}

// joinSchedule makes one change of the two, since only one can be scheduled.
func (d *decision) joinSchedule() {
	if target, ok := d.joined(); ok {
		target.Coupon = cmp.Or(d.Target.Coupon, target.Coupon)
		d.Target = target
	}
}

// survives is what is left of a scheduled change after a change that applies now.
func (scheduled *Change) survives(c *Change) *Change {
	switch {
	case scheduled == nil || c.Request.Price != "" || c.Effect == restarts:
		return nil
	case c.Request.Seats == nil:
		return scheduled
	case scheduled.Target.Terms.Price == c.Target.Terms.Price:
		return nil
	}
	seats := scheduled.Target.Terms.seatsFor(*c.Request.Seats)
	if seats == scheduled.Target.Seats {
		return scheduled
	}
	carried := *scheduled
	carried.Target.Seats, carried.Quote.Seats = seats, seats
	return &carried
}

// reschedule records what became of the change that was scheduled before the subscription was replaced.
func (b *Book) reschedule(old *Subscription) {
	var was, is *Change
	if old != nil {
		was = old.Scheduled
	}
	if b.Subscription != nil {
		is = b.Subscription.Scheduled
	}
	if was == is {
		return
	}
	b.Revision++
	switch {
	case was == nil:
	case is != nil && is.ID == was.ID:
		is.Quote.NextAmount = b.Subscription.nextAmount(b.Members)
		b.recordChange(is)
	default:
		was.Status = Void
		b.recordChange(was)
	}
}

func (b *Book) dropScheduled() {
	old := *b.Subscription
	b.Subscription.Scheduled = nil
	b.reschedule(&old)
}

// Unschedule undoes the scheduled change, if there is one.
func (b *Book) Unschedule(actor Actor) error {
	if b.Subscription == nil || b.Subscription.Scheduled == nil {
		return nil
	}
	if blockers := b.standing(actor); len(blockers) > 0 {
		return refuse(blockers...)
	}
	b.dropScheduled()
	return nil
}
