package billing

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"time"

	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
)

// Quote is what a change would do and cost.
type Quote struct {
	ID          string     `json:"id" doc:"Send it as quote to bill exactly these lines"`
	Type        ChangeType `json:"type" enum:"none,new,upgrade,downgrade"`
	Plan        string     `json:"plan"`
	Price       string     `json:"price"`
	Seats       int        `json:"seats"`
	EffectiveAt time.Time  `json:"effective_at"`
	Bill
	PeriodEnd  *time.Time    `json:"period_end" doc:"When the period that runs after this request ends; null for life"`
	NextAmount *money.Amount `json:"next_amount" doc:"What the period after that costs; null if there is none"`
	Blockers   []Blocker     `json:"blockers"`
	ExpiresAt  time.Time     `json:"expires_at"`
}

// decision is a change being worked out. It reads the account and never writes it.
type decision struct {
	Change
	env     Env
	account *Account
	current *Subscription // nil if there is none
	offer   catalog.Offer
	at      time.Time // as of which it is priced
}

// Quote works out a change without making it. A refused change has a quote too, with its blockers.
func (b *Book) Quote(r Request) (Quote, error) {
	d, err := b.decide(r)
	if err != nil {
		return Quote{}, err
	}
	return d.Quote, nil
}

func (b *Book) decide(r Request) (*decision, error) {
	d := &decision{env: b.env, account: b.Account, current: b.Subscription, at: b.now}
	if r.Binding != nil {
		r.Ask, d.at = r.Binding.Ask, time.Unix(r.Binding.At, 0).UTC()
	}
	d.Request = r
	fingerprint, err := d.work()
	if r.Binding != nil && (err != nil || fingerprint != r.Binding.Fingerprint || b.now.After(d.Quote.ExpiresAt)) {
		return nil, refuse(Blocker{Code: QuoteStale, Message: "The quote has expired, or the subscription or the price has changed since. Ask for a new quote."})
	}
	if err != nil {
		return nil, err
	}
	d.Quote.ID = b.env.QuoteID(Binding{r.Ask, d.at.Unix(), fingerprint})
	return d, nil
}

func (d *decision) work() (fingerprint string, err error) {
	d.Quote = Quote{Blockers: []Blocker{}, EffectiveAt: d.at, ExpiresAt: d.at.Add(quoteLifetime)}
	if err := d.aim(); err != nil {
		return "", err
	}
	d.Quote.Type = d.classify()
	if d.Effect, err = d.effect(); err != nil {
		return "", err
	}
	d.checkPlan()
	d.checkMove()
	d.checkSeats()
	d.redeem()
	d.checkTrial()
	d.checkStanding()
	if err := d.choosePack(); err != nil {
		return "", err
	}
	d.joinSchedule()

	if err := d.price(d.current.after(&d.Change, d.at)); err != nil {
		return "", err
	}
	d.describe(d.current.after(&d.Change, d.at)) // again: pricing has filled in the terms bought ahead
	return d.fingerprint()
}

// aim finds the terms and seats that the request names.
func (d *decision) aim() error {
	r, s, t := d.Request, d.current, &d.Target
	if err := r.checkPacks(); err != nil {
		return err
	}
	if r.ForPartner && d.account.Partner == "" {
		return fault.BadField("payment", "cannot be a partner's, since the account has none")
	}
	if s == nil && r.ExtraCreditPacks > 0 {
		return refuse(Blocker{Code: PacksNotAvailable, Message: "Extra credits go with a subscription. Buy a price that sells them first."})
	}
	if r.Price == "" && (s == nil || r.Seats == nil && !r.Extend && r.ExtraCreditPacks == 0) {
		return fault.BadField("price", "is required, unless the request changes the seats of a subscription, extends it or buys credits for it")
	}
	var known bool
	switch {
	case r.Price == "":
		d.offer, known = d.env.Catalog.Offer(s.Terms.Price)
	case r.ByPlan:
		d.offer, known = d.env.Catalog.Resolve(r.Price, d.account.Price())
	default:
		d.offer, known = d.env.Catalog.Offer(r.Price)
	}
	if !known {
		unknown := fault.BadField("price", "there is no price %q", r.Price)
		unknown.Code = UnknownPrice
		return unknown
	}

	t.Terms, t.Seats, t.Payer = TermsOf(d.offer), d.account.Members, r.payer(s)
	if d.samePrice() {
		t.Terms, t.Seats = s.Terms, s.Seats
	} else if override := d.account.Overrides.Seats; override != nil && t.Seats <= override.Limit {
		t.Seats = 0 // the deal covers those in use
	}
	if r.NoFurtherSeats {
		t.Seats = 0
	} else if r.Seats != nil {
		t.Seats = *r.Seats
	}
	wanted, kept := t.Seats, d.keptSchedule()
	t.Seats = t.Terms.seatsFor(wanted)
	if r.Seats != nil && wanted > t.Seats && (kept == nil || kept.Target.Terms.SeatAmount == nil) {
		return fault.BadField("seats", "the price %q has %d and sells no further seats", t.Terms.Price, t.Terms.IncludedSeats)
	}
	err := t.Terms.checkSeats(wanted)
	if kept != nil && err == nil {
		err = kept.Target.Terms.checkSeats(wanted)
	}
	if err != nil {
		return fault.BadField("seats", "with %d seats %v", wanted, err)
	}
	return nil
}

// UnknownPrice is the code of the fault for a price that the catalog does not have.
const UnknownPrice = "unknown_price"

func (d *decision) samePrice() bool { return d.account.Price() == d.offer.Price.ID }

// describe fills in what the quote says of the time after the change.
func (d *decision) describe(next *Subscription) {
	q := &d.Quote
	q.Plan, q.Price, q.Seats = d.Target.Terms.Plan, d.Target.Terms.Price, d.Target.Seats
	q.PeriodEnd = calendar.Optional(next.Ends())
	if !d.blocked(PlanNotAvailable) {
		q.NextAmount = next.nextAmount(d.account.Members)
	}
	if d.Effect == schedules {
		q.EffectiveAt = next.Ends()
	}
	if d.current != nil {
		q.ExpiresAt = calendar.Earliest(q.ExpiresAt, d.current.Period.End)
	}
}

// fingerprint covers all that a quote promises, and not who pays: that is chosen on committing.
func (d *decision) fingerprint() (string, error) {
	promise, err := json.Marshal([]any{d.account.Revision, d.Quote.Type, d.Effect, d.TrialDays, d.Target.Terms, d.Target.Seats, d.Pack, d.Quote.Lines, d.Quote.Tax, d.Quote.NextAmount})
	if err != nil {
		return "", fmt.Errorf("fingerprinting a quote: %w", err)
	}
	sum := sha256.Sum256(promise)
	return base64.RawURLEncoding.EncodeToString(sum[:12]), nil
}

// Later reports whether the change waits for the period's end.
func (q Quote) Later() bool { return q.PeriodEnd != nil && q.EffectiveAt.Equal(*q.PeriodEnd) }
