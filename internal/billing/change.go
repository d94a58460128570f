package billing

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/money"
)

// ChangeStatus is how a change stands.
type ChangeStatus string

// The statuses of a change.
const (
	Applied         ChangeStatus = "applied"
	Scheduled       ChangeStatus = "scheduled"
	AwaitingPayment ChangeStatus = "awaiting_payment"
	Unchanged       ChangeStatus = "unchanged"
	Expired         ChangeStatus = "expired"
	Void            ChangeStatus = "void"
)

// Change is a request that the rules accepted, with all that it takes to apply it later.
type Change struct {
	ID        string       `json:"id"`
	Status    ChangeStatus `json:"status"`
	CreatedAt time.Time    `json:"created_at"`
	Key       string       `json:"key,omitempty"`
	Request   Request      `json:"request"`
	Quote     Quote        `json:"quote"`
	Payment   string       `json:"payment,omitempty"`
	Invoice   string       `json:"invoice,omitempty"`
	Declined  bool         `json:"declined,omitempty"` // void because its charge failed

	Effect     effect         `json:"effect"`
	Target     Target         `json:"target"`
	Value      money.Amount   `json:"value,omitempty"`
	Extensions []money.Amount `json:"extensions,omitempty"`
	Tax        catalog.Tax    `json:"tax,omitzero"`
	TrialDays  int            `json:"trial_days,omitempty"`
	Pack       *Pack          `json:"pack,omitempty"`
}

// Target is where a change takes the subscription.
type Target struct {
	Terms  Terms     `json:"terms"`
	Seats  int       `json:"seats"`
	Payer  Payer     `json:"payer"`
	Coupon *Discount `json:"coupon,omitempty"`
}

// ErrChargeFailed refuses an unattended change whose charge did not go through.
var ErrChargeFailed = refuse(Blocker{Code: ChargeFailed,
	Message: "The payer has no saved payment method, or it was declined, so nothing changed. Save one that works and try again."})

// Change buys, upgrades, downgrades, or changes the interval or the seats.
// The change that it returns may be waiting for a charge: see DueCall.
func (b *Book) Change(r Request) (Change, error) {
	d, err := b.decide(r)
	if err != nil {
		return Change{}, err
	}
	if w := b.Waiting; w != nil && w.Change.Request.sameAs(d.Request) && (r.Binding == nil || slices.Equal(w.Change.Quote.Lines, d.Quote.Lines) && w.Change.Quote.Tax == d.Quote.Tax) {
		if r.ReturnURL != "" && r.ReturnURL != w.Payment.ReturnURL {
			w.Payment.ReturnURL = r.ReturnURL
			b.recordPayment(&w.Payment)
		}
		return w.Change, nil
	}
	if len(d.Quote.Blockers) > 0 {
		return Change{}, refuse(d.Quote.Blockers...)
	}

	c, due := &d.Change, d.Quote.AmountDue
	collect := due > 0 && b.collects(c.Target.Payer, c.Quote.Bill)
	confirm := r.Payment == PayByLink && c.Target.Payer == CustomerPays && (c.Effect != keeps || c.Pack != nil)
	method := b.chargeable(c.Target.Payer, c.Quote.Bill)
	switch _, taken := b.env.limits(c.Quote.Currency); {
	case collect && r.unattended() && method == nil:
		return Change{}, ErrChargeFailed
	case collect && !taken:
		return Change{}, refuse(Blocker{Code: NoPaymentProvider, Message: fmt.Sprintf(
			"This change must be paid, and the server has no payment provider that takes %s. Set one up, or use payment: external or a partner's key.", c.Quote.Currency)})
	case collect && !b.env.takes(c.Quote.Bill):
		return Change{}, refuse(Blocker{Code: NoPaymentProvider, Message: fmt.Sprintf(
			"This change costs %s, which is more than any of the server's payment providers takes at once. Use payment: external.", c.Quote.Currency.Format(due))})
	}

	b.dropWaiting(Void)
	c.ID, c.CreatedAt, c.Key = b.newID("chg"), b.now, b.key
	if !collect && !confirm {
		b.land(c)
		return *c, nil
	}
	b.wait(c)
	if p := &b.Waiting.Payment; !confirm && method != nil {
		b.charge(p, b.addAttempt(p, *method))
	}
	return *c, nil
}

// land puts a change into effect, once it is paid or needs no paying.
func (b *Book) land(c *Change) {
	old := b.Subscription
	if c.Effect == restarts || c.Effect == tries {
		b.voidRenewal()
	}
	next := old.after(c, b.now)
	if b.Subscription = next; c.Effect == restarts && !old.paid() {
		next.PaidSince = b.Serial
	}
	if len(c.Quote.Lines) > 0 {
		c.Invoice = b.invoiceChange(c, old).ID
	}

	switch {
	case c.Effect == schedules:
		c.Status = Scheduled
	case c.Effect == keeps && c.Pack == nil:
		if c.Status = Unchanged; next.Unpaid != nil {
			c.Payment = next.Unpaid.Payment.ID
		}
	default:
		c.Status = Applied
	}
	b.reschedule(old)
	b.settleMove(old, false)
	b.recordChange(c)
	if c.Effect != schedules && c.Effect != keeps {
		b.moved(old, c)
	}
	if old != nil && old.CancelAtPeriodEnd && !next.CancelAtPeriodEnd {
		b.announce(SubscriptionResumed, nil)
	}
	if c.Pack != nil {
		b.grantPack(c.Pack)
	}
}

// moved does what follows from the subscription having taken a change's terms.
func (b *Book) moved(old *Subscription, c *Change) {
	b.useCoupon(c)
	b.TrialUsed = b.TrialUsed || c.Effect == tries
	switch {
	case old == nil:
		b.announce(SubscriptionStarted, facts{"change": c.ID})
	case c.Effect == extends:
		b.announce(SubscriptionExtended, facts{"change": c.ID})
		return
	default:
		b.announceChange(old, c)
	}
	before := b.Credits.owned()
	b.moveAllowance(old, c)
	b.warnIfLow(before)
}

func (b *Book) useCoupon(c *Change) {
	if code := c.Target.couponKey(); code != "" {
		b.UsedCoupons = append(b.UsedCoupons, code)
	}
}

func (b *Book) announceChange(old *Subscription, c *Change) {
	b.announce(SubscriptionChanged, facts{"change": c.ID, "type": c.Quote.Type, "previous": old.outline()})
}

// announce says how the subscription now stands, and makes earlier quotes stale.
func (b *Book) announce(kind EventType, more facts) {
	data := b.Subscription.facts()
	maps.Copy(data, more)
	if b.Revision++; b.SubscribedAt.IsZero() {
		b.SubscribedAt = b.now
	}
	b.emit(kind, data)
}

var changeEvents = map[ChangeStatus]EventType{
	Applied: ChangeApplied, Scheduled: ChangeScheduled, AwaitingPayment: ChangeAwaitingPayment, Expired: ChangeExpired, Void: ChangeVoided,
}

func (b *Book) recordChange(c *Change) {
	b.Effects.Changes = append(b.Effects.Changes, *c)
	if kind, ok := changeEvents[c.Status]; ok {
		b.emit(kind, facts{"change": c.ID, "type": c.Quote.Type, "price": c.Quote.Price, "seats": c.Quote.Seats, "effective_at": c.Quote.EffectiveAt})
	}
}
