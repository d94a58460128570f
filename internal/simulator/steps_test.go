package simulator

import "slices"

// step is one kind of thing that can happen. take reports false, having done nothing, if it cannot happen now.
type step struct {
	name   string
	weight int
	take   func(*life) bool
}

var steps = []step{
	{"change", 150, (*life).change},
	{"change of seats", 60, (*life).changeSeats},
	{"quote", 25, (*life).quote},
	{"packs", 12, (*life).buyPacks},
	{"cancel", 22, (*life).cancel},
	{"unschedule", 6, (*life).unschedule},
	{"member", 55, (*life).member},
	{"refund", 25, (*life).refund},
	{"repeated request", 35, (*life).repeat},
	{"spend", 110, (*life).spend},
	{"grant", 18, (*life).grant},
	{"hold", 35, (*life).hold},
	{"settle hold", 50, (*life).settleHold},
	{"card", 35, (*life).changeCard},
	{"card mended", 150, (*life).mendCard},
	{"link", 400, (*life).followLink},
	{"provider decides", 200, (*life).resolve},
	{"notice", 70, (*life).notice},
	{"poll", 12, (*life).poll},
	{"clock", 100, (*life).jump},
	{"catalog edit", 20, (*life).editCatalog},
	{"sign-up", 6, (*life).signUp},
	{"restart", 2, (*life).restart},
	{"crash", 8, (*life).crash},
}

// outcomes must each occur in a run that is long enough, as must every step.
var outcomes = []string{
	"new applied", "new awaiting_payment", "upgrade applied", "upgrade awaiting_payment", "upgrade scheduled",
	"downgrade applied", "downgrade scheduled", "none unchanged", "prorated upgrade", "prorated downgrade",
	"same link again", "link confirmed", "link expired", "waiting change paid", "packs bought", "quote committed",
	"scheduled change applied", "cancellation ended", "cancelled now", "trial started", "trial moved", "trial ended",
	"renewal paid", "retry paid", "grace ended", "renewal without grace", "renewal held by a slow payment",
	"coupon once", "coupon repeating", "coupon forever", "coupon used up",
	"amount carried", "balance used", "refund of the running period",
	"card pays", "card declines", "card is slow", "card loses its answer", "lost answer found", "crash after a charge",
	"notice on time", "notice late", "notice repeated", "notice out of date", "notice lost", "found by a poll",
	"late money refunded", "late money credited",
	"allowance topped up", "credits rolled over", "period in a cycle cut short", "unlimited spend",
	"grant expired", "hold expired", "hold outlived its allowance",
	"key replayed", "key forgotten", "caught up by the sweep", "caught up by a read", "caught up by a write", "jump while down",
	"refused: invalid_input", "refused: plan_inactive", "refused: downgrade_refused", "refused: too_few_seats",
	"refused: coupon_invalid", "refused: trial_not_available", "refused: payment_processing", "refused: seat_limit_reached",
	"refused: insufficient_credits", "refused: hold_closed", "refused: hold_exceeded", "refused: extra_credits_not_available",
	"refused: quote_stale", "refused: no_subscription", "refused: not_refundable", "refused: refund_too_large",
}

func (l *life) takeStep() {
	total := 0
	for _, s := range steps {
		total += s.weight
	}
	for {
		roll := l.dice.IntN(total)
		s := steps[slices.IndexFunc(steps, func(s step) bool { roll -= s.weight; return roll < 0 })]
		if s.take(l) {
			l.saw("step: " + s.name)
			return
		}
	}
}

func neverSeen(seen map[string]int) []string {
	wanted := slices.Clone(outcomes)
	for _, s := range steps {
		wanted = append(wanted, "step: "+s.name)
	}
	return slices.DeleteFunc(wanted, func(what string) bool { return seen[what] > 0 })
}
