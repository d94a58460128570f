package engine

import (
	"cmp"
	"context"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/mail"
	"github.com/regrade/regrade/internal/store"
)

// Mail is how mail is sent. With nil, none is.
type Mail = *mail.Relay

// getsMail leaves a partner's customers to the partner. An erased account has no email.
func getsMail(a *billing.Account) bool { return a.Partner == "" && a.Email != "" }

// queueMail adds a job for each mail that a write calls for.
func (e *Engine) queueMail(w *writing) {
	if e.config.Mail == nil || !getsMail(w.Account) {
		return
	}
	var voided string // a subscription that ends unpaid has just voided its invoice
	for _, event := range w.Effects.Events {
		if event.Data["payer"] != billing.CustomerPays {
			continue
		}
		id := func(name string) string {
			text, _ := event.Data[name].(string)
			return text
		}
		job := store.MailJob{Event: event.ID, Type: event.Type, At: event.CreatedAt,
			Plan: id("plan"), Invoice: id("invoice"), Payment: id("payment"), CreditNote: id("credit_note")}
		var wanted bool
		switch event.Type {
		case billing.PaymentDue, billing.TrialEnding, billing.CreditNoteIssued:
			wanted = true
		case billing.InvoicePaid:
			inv, _ := w.Invoice(job.Invoice)
			wanted = inv.AmountDue > 0
		case billing.PaymentDeclined:
			wanted = event.Data["by_link"] == false // whoever pays by link sees the decline there
		case billing.InvoiceVoided:
			voided = job.Invoice
		case billing.SubscriptionEnded:
			job.Invoice, wanted = voided, event.EndsUnpaid()
		}
		if wanted {
			w.tx.QueueMail(job)
		}
	}
}

// writeLetter words a job's mail from how things stand now. It gives nil for one that is no longer true.
func (e *Engine) writeLetter(ctx context.Context, job store.MailJob) (*mail.Letter, error) {
	a, err := e.owner(ctx, "event", job.Event)
	if err != nil || !getsMail(a) {
		return nil, ignoreMissing(err)
	}
	var letter *mail.Letter
	switch job.Type {
	case billing.PaymentDue, billing.PaymentDeclined:
		letter = e.reminder(a, job)
	case billing.TrialEnding:
		letter = e.trialNotice(a)
	default:
		letter, err = e.invoiceLetter(ctx, a, job)
	}
	if letter != nil {
		letter.ID, letter.Name, letter.Email = job.Event, cmp.Or(a.Name, a.LegalName), a.Email
		letter.Brand, letter.Seller, letter.Sandbox = e.Brand(), e.shared.Load().catalog.Seller, e.Sandbox()
	}
	return letter, err
}

// reminder is nil unless the payment still waits for the customer, and no later try has a mail of its own.
func (e *Engine) reminder(a *billing.Account, job store.MailJob) *mail.Letter {
	waits := func(p billing.Payment) bool { return p.ID == job.Payment && p.Status == billing.PaymentIsOpen }
	if w := a.Waiting; w != nil && waits(w.Payment) {
		return mail.ChangeDeclined(w.Payment, e.PaymentURL(job.Payment))
	}
	s := a.Subscription
	if s == nil || s.Unpaid == nil || !waits(s.Unpaid.Payment) || s.Unpaid.RetryCameBetween(job.At, e.Now()) {
		return nil
	}
	arrears := mail.Arrears{Unpaid: *s.Unpaid, Plan: e.planName(s.Terms.Plan), PayURL: e.PaymentURL(job.Payment), InvoiceURL: e.InvoiceURL(job.Invoice)}
	if job.Type == billing.PaymentDeclined {
		return arrears.Declined(a.Method)
	}
	return arrears.Due(job.At.After(s.Unpaid.Payment.CreatedAt))
}

func (e *Engine) trialNotice(a *billing.Account) *mail.Letter {
	s := a.Subscription
	if s == nil || s.Status != billing.Trialing || a.Suspension != nil {
		return nil
	}
	trial := mail.Trial{Plan: e.planName(s.Terms.Plan), End: s.Period.End, Method: a.Method, Next: a.NextBill(e.shared.Load().catalog, e.collectors)}
	if trial.Next != nil {
		trial.NextPlan = e.planName(trial.Next.Terms.Plan)
	}
	return trial.Ending()
}

func (e *Engine) invoiceLetter(ctx context.Context, a *billing.Account, job store.MailJob) (*mail.Letter, error) {
	src, err := e.document(ctx, a, job.Invoice)
	if err != nil {
		return nil, err
	}
	switch job.Type {
	case billing.InvoicePaid:
		return mail.Receipt(src.Sheet()), nil
	case billing.CreditNoteIssued:
		sheet, err := e.CreditNoteSheet(src, job.CreditNote)
		return mail.Refund(sheet), err
	}
	if s := a.Subscription; s != nil && !s.Free() || a.Suspension != nil {
		return nil, nil // the customer has come back since, or left
	}
	payment, err := e.store.Payment(ctx, a.ID, src.Payment)
	return mail.Lapsed(src, e.planName(job.Plan), job.At, payment.Declined), err
}
