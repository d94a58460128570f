package console

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/paper"
	"github.com/regrade/regrade/internal/web/page"
)

// happening is an event in words.
type happening struct {
	Text, Tone, By string
	At             time.Time
}

// routine events repeat another one, or come with every period. The API's audit trail has them.
var routine = []billing.EventType{billing.ChangeApplied, billing.SubscriptionMoved, billing.InvoiceOpened, billing.PaymentDue, billing.PaymentPaid,
	billing.CreditsRefilled, billing.CreditsExpired}

// eventFacts is what the timeline reads of an event's data.
type eventFacts struct {
	Plan, Price, Type, Status, Reason, Number, Member, Feature string

	Currency      money.Currency
	Amount, Total money.Amount
	Seats         int
	Fields        []string
	Imported      bool
	PeriodEnd     time.Time `json:"period_end"`
	EffectiveAt   time.Time `json:"effective_at"`
	Previous      struct {
		Plan, Price string
		Seats       int
	}
}

type narrator struct {
	catalog *catalog.Catalog
	locale  money.Locale
}

func timeline(events []engine.Audited, c *catalog.Catalog, language string) (story []happening, err error) {
	n := narrator{c, money.NewLocale(language)}
	for _, event := range events {
		kind := billing.EventType(event.Type)
		var f eventFacts
		if err := json.Unmarshal(event.Data, &f); err != nil {
			return nil, fmt.Errorf("reading the event %s: %w", event.ID, err)
		}
		if slices.Contains(routine, kind) {
			continue
		}
		h := happening{At: event.CreatedAt}
		if h.Text, h.Tone = n.subscription(kind, f); h.Text == "" {
			h.Text, h.Tone = n.other(kind, f)
		}
		if by := event.By; by != nil {
			h.By = cmp.Or(by.Name, by.Partner, phrase(by.Role)+" key")
		}
		story = append(story, h)
	}
	return story, nil
}

func (n narrator) planOf(price string) string {
	if offer, ok := n.catalog.Offer(price); ok {
		return offer.Plan.Name
	}
	return price
}

var endings = map[string]string{"canceled": "it was cancelled", "term_ended": "its term was over", "deleted": "the account was deleted",
	"dispute_lost": "a dispute over its payment was lost", "unpaid": "it was not paid"}

func (n narrator) subscription(kind billing.EventType, f eventFacts) (text, tone string) {
	plan, amount := planName(n.catalog, f.Plan), n.locale.Format(f.Currency, f.Amount)
	switch kind {
	case billing.SubscriptionStarted, billing.SubscriptionChanged:
		return n.arrival(f, plan, amount), "info"
	case billing.SubscriptionRenewed:
		if f.Amount == 0 {
			return plan + " renewed", ""
		}
		return plan + " renewed at " + amount, ""
	case billing.SubscriptionExtended:
		return plan + " extended to " + paper.Date(f.PeriodEnd), "info"
	case billing.SubscriptionPastDue:
		return "The renewal became past due", "bad"
	case billing.SubscriptionRecovered:
		return "No longer past due", "good"
	case billing.SubscriptionCanceling:
		return "Cancelled, to end on " + paper.Date(f.PeriodEnd), "bad"
	case billing.SubscriptionResumed:
		return "The cancellation was taken back", "good"
	case billing.SubscriptionEnded:
		return plan + " ended, as " + cmp.Or(endings[f.Reason], f.Reason), "bad"
	case billing.TrialEnding:
		return "The trial of " + plan + " is about to end", ""
	case billing.ChangeScheduled:
		return "A change to " + n.planOf(f.Price) + " was scheduled for " + paper.Date(f.EffectiveAt), "info"
	case billing.ChangeAwaitingPayment:
		return "Asked for " + n.planOf(f.Price), ""
	case billing.ChangeVoided:
		return "The change to " + n.planOf(f.Price) + " was dropped", ""
	case billing.ChangeExpired:
		return "The change to " + n.planOf(f.Price) + " expired unpaid", ""
	}
	return "", ""
}

func (n narrator) arrival(f eventFacts, plan, amount string) string {
	switch was := f.Previous; {
	case f.Imported:
		return "Imported on " + plan + " at " + amount
	case f.Status == string(billing.Trialing) && f.Type != "upgrade" && f.Type != "downgrade":
		return "Started a trial of " + plan
	case was.Plan == "" && f.Amount == 0:
		return "Started on " + plan
	case was.Plan == "" || f.Type == "new":
		return "Subscribed to " + plan + " at " + amount
	case was.Price == f.Price && was.Seats != f.Seats:
		return fmt.Sprintf("Went from %d to %s, at %s", was.Seats, page.Plural(f.Seats, "seat"), amount)
	case was.Plan == f.Plan:
		return "Moved to the price " + f.Price + " at " + amount
	}
	verb := cmp.Or(map[string]string{"upgrade": "Upgraded", "downgrade": "Downgraded"}[f.Type], "Moved")
	return verb + " from " + planName(n.catalog, f.Previous.Plan) + " to " + plan + " at " + amount
}

func (n narrator) other(kind billing.EventType, f eventFacts) (text, tone string) {
	amount, total := n.locale.Format(f.Currency, f.Amount), n.locale.Format(f.Currency, f.Total)
	switch kind {
	case billing.InvoicePaid:
		return "Invoice " + f.Number + " for " + total + " was paid", "good"
	case billing.InvoiceVoided:
		return "Invoice " + f.Number + " for " + total + " was voided", ""
	case billing.CreditNoteIssued:
		return total + " was refunded, with credit note " + f.Number, "info"
	case billing.PaymentDeclined:
		if f.Reason != "" {
			return "A payment of " + amount + " was declined (" + f.Reason + ")", "bad"
		}
		return "A payment of " + amount + " was declined", "bad"
	case billing.DisputeOpened, billing.DisputeLost, billing.PaymentRefundFailed:
		return phrase(kind) + ": " + amount, "bad"
	case billing.CreditsGranted:
		return page.Plural(int(f.Amount), "credit") + " granted", "info"
	case billing.AccountUpdated:
		return "Changed: " + strings.ReplaceAll(strings.Join(f.Fields, ", "), "_", " "), ""
	}
	if about := cmp.Or(f.Member, f.Feature, f.Number, f.Price); about != "" {
		return phrase(kind) + ": " + about, ""
	} else if f.Currency != "" {
		return phrase(kind) + ": " + amount, ""
	}
	return phrase(kind), ""
}
