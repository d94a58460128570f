package billing

import (
	"slices"
	"time"

	"github.com/regrade/regrade/internal/money"
)

// DisputeStatus is how a dispute stands, as the seller sees it.
type DisputeStatus string

// An inquiry that is closed without a chargeback counts as won.
const (
	DisputeIsOpen DisputeStatus = "open"
	DisputeIsWon  DisputeStatus = "won"
	DisputeIsLost DisputeStatus = "lost"
)

// Dispute is a payer asking the bank or the provider for an attempt's money back.
type Dispute struct {
	Reference string        `json:"reference" doc:"The provider's id for it"`
	Amount    money.Amount  `json:"amount"`
	Status    DisputeStatus `json:"status" enum:"open,won,lost"`
	Reason    string        `json:"reason,omitempty" doc:"The provider's code"`
	CreatedAt time.Time     `json:"created_at"`
}

func (a *Attempt) lost() (sum money.Amount) {
	for _, d := range a.Disputes {
		if d.Status == DisputeIsLost {
			sum += d.Amount
		}
	}
	return sum
}

func (a *Attempt) disputed() bool {
	return slices.ContainsFunc(a.Disputes, func(d Dispute) bool { return d.Status == DisputeIsOpen })
}

var disputeEvents = map[DisputeStatus]EventType{DisputeIsOpen: DisputeOpened, DisputeIsWon: DisputeWon, DisputeIsLost: DisputeLost}

// followDispute never reopens one, since that report may be an old one. A verdict can be overturned, but an ended period stays ended.
func (b *Book) followDispute(p *Payment, a *Attempt, inv *Invoice, reported Dispute) {
	announce := func(d *Dispute) {
		data := p.facts(a)
		data["dispute"], data["amount"], data["reason"] = d.Reference, d.Amount, d.Reason
		b.emit(disputeEvents[d.Status], data)
		b.recordPayment(p)
	}
	i := slices.IndexFunc(a.Disputes, func(d Dispute) bool { return d.Reference == reported.Reference })
	if i < 0 {
		i = len(a.Disputes)
		a.Disputes = append(a.Disputes, Dispute{reported.Reference, reported.Amount, DisputeIsOpen, reported.Reason, b.now})
		announce(&a.Disputes[i])
	}
	d := &a.Disputes[i]
	if reported.Status == DisputeIsOpen || reported.Status == d.Status {
		return
	}
	d.Status, d.Amount = reported.Status, reported.Amount
	announce(d)
	if inv == nil {
		return
	}
	first := inv.Lost == 0
	inv.Lost = a.lost()
	if b.saveInvoice(inv); first && d.Status == DisputeIsLost {
		b.loseWhatWasBought(inv, d)
	}
}

// loseWhatWasBought ends the period that an invoice paid for, or takes back what is left of its credits.
func (b *Book) loseWhatWasBought(inv *Invoice, d *Dispute) {
	s := b.Subscription
	switch {
	case inv.Reason == ForCredits:
		before := b.Credits.owned()
		if gone := min(inv.Credits, b.Credits.Lasting); gone > 0 {
			b.Credits.Lasting -= gone
			b.record(Entry{Kind: Expiry, Amount: -gone, Reason: "Lost dispute", Source: inv.ID})
			b.warnIfLow(before)
		}
	case !s.fundedBy(inv):
	case len(s.Extensions) > 0 && !inv.PeriodStart.Before(s.Period.End):
		b.dropWaiting(Void)
		previous := s.outline()
		s.Extensions = s.Extensions[:len(s.Extensions)-1]
		b.announce(SubscriptionChanged, facts{"dispute": d.Reference, "previous": previous})
	default:
		b.dropWaiting(Void)
		b.deduct(inv, d.Reference, d.Amount)
		s.forfeitPeriod(d.Reference, b.now)
		b.endNow(endedByDispute)
	}
}
