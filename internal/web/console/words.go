package console

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"html/template"
	"slices"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/catalog"
)

// words are the template functions that the console adds.
var words = template.FuncMap{
	"at":     func(segments ...string) string { return root + at(segments...) }, // {{path (at "accounts" .ID)}}
	"newKey": rand.Text,                                                         // the idempotency key of one form on one page
	"day":    day,
	"moment": func(t time.Time) string { return t.UTC().Format("2 Jan 2006, 15:04") },
	"later": func(t time.Time, months, days int) string {
		return calendar.Boundary(t, months).AddDate(0, 0, days).Format(toTheSecond)
	},
	"badge":         badgeOf,
	"invoiceStatus": invoiceStatus,
	"phrase":        phrase,
	"termsOf": func(plan catalog.Plan, price catalog.Price) billing.Terms {
		return billing.TermsOf(catalog.Offer{Plan: &plan, Price: &price})
	},
	"nameOf":   nameOf,
	"planName": planName,
	"has":      slices.Contains[[]string],
	"list":     func(items ...string) []string { return items },
	"join":     strings.Join,
	"confirm": func(id, label, question, detail, action string) confirmation {
		return confirmation{id, label, question, detail, action}
	},
}

// confirmation is a button that asks before it posts.
type confirmation struct{ ID, Label, Question, Detail, Action string }

func day(t time.Time) string { return t.UTC().Format("2 Jan 2006") }

// phrase turns a code into words: "Past due" for past_due.
func phrase(code any) string {
	text := strings.NewReplacer("_", " ", ".", " ").Replace(fmt.Sprint(code))
	if text == "" {
		return ""
	}
	return strings.ToUpper(text[:1]) + text[1:]
}

type badge struct{ Tone, Label string }

var tones = map[string]string{
	"active": "good", "paid": "good", "succeeded": "good", "settled": "good", "charged": "good", "issued": "good", "won": "good",
	"trialing": "info", "pending": "info", "processing": "info", "open": "warn", "due": "warn", "cancelling": "warn", "suspended": "warn",
	"past_due": "bad", "failed": "bad", "declined": "bad", "lost": "bad",
}

func badgeOf(status any) badge { return badge{tones[fmt.Sprint(status)], phrase(status)} }

func nameOf(a *billing.Account) string { return cmp.Or(a.Name, a.Email, a.ExternalID, a.ID) }

func planName(c *catalog.Catalog, id string) string {
	if plan := c.Plan(id); plan != nil {
		return plan.Name
	}
	return id
}

func invoiceStatus(inv billing.Invoice) string {
	switch refunded := inv.Refunded(); {
	case refunded == 0:
		return string(inv.Status)
	case refunded < inv.Total:
		return "part_refunded"
	}
	return "refunded"
}
