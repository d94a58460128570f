package mail

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/paper"
)

// Letter is one mail, before it is laid out.
type Letter struct {
	Subject, Heading string
	Paragraphs       []string
	Rows             []paper.Row
	Action, Aside    Link // a button, and a lesser link
	Attached         *paper.Sheet

	ID          string // the same on every try
	Name, Email string
	Brand       catalog.Brand
	Seller      catalog.Seller
	Sandbox     bool
}

// Link is a place to go, or with no URL none.
type Link struct{ Label, URL string }

// moment writes a deadline, for which the day alone could be out by one where the reader is.
func moment(t time.Time) string { return paper.Date(t) + t.UTC().Format(" at 15:04 UTC") }

func withSheet(s paper.Sheet, subject, heading string) *Letter {
	kind := strings.ToLower(s.Kind)
	if s.Brand.Name != "" {
		subject += " from " + s.Brand.Name
	}
	return &Letter{Subject: subject + " (" + s.Number + ")", Heading: heading, Attached: &s,
		Paragraphs: []string{s.Summary, s.Title() + " is attached."},
		Rows:       slices.Concat(s.Lines, s.Sums), Action: Link{"See the " + kind, s.URL}}
}

// Receipt thanks for a paid invoice, and carries it.
func Receipt(invoice paper.Sheet) *Letter {
	return withSheet(invoice, "Your receipt", "Thank you for your payment")
}

// Refund carries a credit note.
func Refund(note paper.Sheet) *Letter {
	return withSheet(note, "Your refund", "You have been refunded")
}

// Arrears is a renewal that waits for its customer.
type Arrears struct {
	billing.Unpaid
	Plan, PayURL, InvoiceURL string
}

func (a Arrears) amount() string { return a.Invoice.Currency.Format(a.Invoice.AmountDue) }

func (a Arrears) letter(subject, heading string, paragraphs ...string) *Letter {
	return &Letter{Subject: subject, Heading: heading, Action: Link{"Pay " + a.amount(), a.PayURL}, Aside: Link{"See invoice " + a.Invoice.Number, a.InvoiceURL},
		Paragraphs: append(paragraphs, fmt.Sprintf("You keep your plan until %s. If the invoice is not paid by then, the plan ends.", moment(a.Payment.ExpiresAt)))}
}

// Due asks for a renewal that no saved method pays.
func (a Arrears) Due(again bool) *Letter {
	subject := fmt.Sprintf("%s is due to renew %s", a.amount(), a.Plan)
	if again {
		subject = "Reminder: " + subject
	}
	return a.letter(subject, "Your renewal is due", fmt.Sprintf("Your %s plan came up for renewal on %s, and %s is due.", a.Plan, paper.Date(a.Invoice.CreatedAt), a.amount()))
}

// Declined says that the saved method did not pay a renewal. The method is nil if it can never be charged again.
func (a Arrears) Declined(method *billing.Method) *Letter {
	text := fmt.Sprintf("We could not charge %s to your saved payment method to renew your %s plan.", a.amount(), a.Plan)
	if method != nil && !a.RetryAt.IsZero() && a.RetryAt.Before(a.Payment.ExpiresAt) {
		text += fmt.Sprintf(" We will try again on %s, or you can pay now.", paper.Date(a.RetryAt))
	}
	return a.letter(fmt.Sprintf("Your payment of %s for %s failed", a.amount(), a.Plan), "Your payment failed", text)
}

// ChangeDeclined says that the saved method did not pay for a change or for credits.
func ChangeDeclined(p billing.Payment, payURL string) *Letter {
	var bought []string
	for _, line := range p.Bill.Lines {
		if line.Kind == billing.Charge {
			bought = append(bought, line.Description)
		}
	}
	amount := p.Bill.Currency.Format(p.Bill.AmountDue)
	return &Letter{Subject: fmt.Sprintf("Your payment of %s failed", amount), Heading: "Your payment failed", Action: Link{"Pay " + amount, payURL}, Paragraphs: []string{
		fmt.Sprintf("We could not charge %s to your saved payment method for this purchase: %s.", amount, strings.Join(bought, ", ")),
		fmt.Sprintf("Nothing has changed in your account. To go ahead, pay by %s.", moment(p.ExpiresAt)),
	}}
}

// Lapsed says that a plan has ended because its invoice was not paid.
func Lapsed(invoice paper.Source, plan string, at time.Time, declined bool) *Letter {
	amount, cause := invoice.Currency.Format(invoice.AmountDue), "We did not receive %s for your %s plan, so it ended on %s."
	if declined {
		cause = "Your payment of %s failed, so your %s plan ended on %s."
	}
	return &Letter{Subject: fmt.Sprintf("Your %s plan has ended", plan), Heading: "Your plan has ended", Aside: Link{"See invoice " + invoice.Number, invoice.URL}, Paragraphs: []string{
		fmt.Sprintf(cause, amount, plan, paper.Date(at)),
		"The invoice is void, and nothing is owed on it. To carry on, choose a plan on the billing page of your account.",
	}}
}

// Trial is one that is about to end.
type Trial struct {
	Plan, NextPlan string
	End            time.Time
	Next           *billing.NextBill // nil if it was cancelled
	Method         *billing.Method
}

// Ending says what happens when the trial ends.
func (t Trial) Ending() *Letter {
	return &Letter{Subject: fmt.Sprintf("Your %s trial ends on %s", t.Plan, paper.Date(t.End)), Heading: "Your trial ends soon",
		Paragraphs: []string{fmt.Sprintf("Your trial of %s ends on %s.", t.Plan, moment(t.End)), t.then()}}
}

func (t Trial) then() string {
	if t.Next == nil {
		return "It will not renew, and you will not be charged."
	}
	format := t.Next.Terms.Currency.Format
	then := fmt.Sprintf("The first period of %s then costs %s", t.NextPlan, format(t.Next.Total))
	switch {
	case t.Next.Due == 0:
		return fmt.Sprintf("You then go on with %s, and nothing is charged for the first period.", t.NextPlan)
	case !t.Next.Charged:
		return then + ". You have no saved payment method that can pay it, so the plan will end with the trial. To keep it, add one on the billing page of your account."
	case t.Next.Due != t.Next.Total:
		then += ". With your balance that comes to " + format(t.Next.Due)
	}
	method := "your saved payment method"
	if t.Method.Label != "" {
		method += " (" + t.Method.Label + ")"
	}
	return then + ", which we will charge to " + method + ". If you do not want to go on, cancel before then on the billing page of your account."
}
