package engine

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/pay"
)

// PaymentURL is the link at which a payment is made. Whoever has it may pay.
func (e *Engine) PaymentURL(payment string) string {
	return e.config.PublicURL + "/pay/" + e.seal("payment", payment)
}

// Link is what a payment's page shows.
type Link struct {
	Payment   billing.Payment
	Change    *billing.Change  // of a change
	Invoice   *billing.Invoice // of a renewal
	Account   string           // its name, which may be empty
	Plan      string           // the name of the plan that the change leads to
	Providers []Choice         // the real ones that take it
}

// Choice is a provider that a payer can pick.
type Choice struct {
	Name, Title   string
	NeedsReferrer bool // its page checks the origin that the payer came from
}

func (e *Engine) choices(p billing.Payment) (choices []Choice) {
	for _, provider := range e.config.Providers {
		gateway, ok := provider.(pay.Gateway)
		if !ok {
			continue
		}
		if traits := gateway.Traits(); billing.Takes(gateway, p.Bill) && (p.Bill.AmountDue > 0 || p.SavesMethod && traits.Saves) {
			choices = append(choices, Choice{gateway.Name(), traits.Title, traits.NeedsReferrer})
		}
	}
	return choices
}

// linked reads the payment behind a link's token, and its account.
func (e *Engine) linked(ctx context.Context, token string) (billing.Payment, *billing.Account, error) {
	var id string
	if !e.unseal("payment", token, &id) {
		return billing.Payment{}, nil, fault.New(fault.NotFound, "payment_not_found", "There is no such payment link.")
	}
	a, err := e.owner(ctx, "payment", id)
	if err != nil {
		return billing.Payment{}, nil, err
	}
	p, err := e.store.Payment(ctx, a.ID, id)
	if p = p.AsOf(e.Now()); p.SavesMethod && p.Status == billing.PaymentIsOpen && !visitor.sees(a) {
		p.Status = billing.PaymentIsVoid
	}
	return p, a, missing(err, "payment", id)
}

// Link reads the payment behind a link's token.
func (e *Engine) Link(ctx context.Context, token string) (Link, error) {
	p, a, err := e.linked(ctx, token)
	if err != nil {
		return Link{}, err
	}
	link := Link{Payment: p, Account: a.Name, Providers: e.choices(p)}
	switch {
	case p.Change != "":
		link.Change = new(billing.Change)
		*link.Change, err = e.store.Change(ctx, a.ID, p.Change)
		link.Plan = e.planName(link.Change.Quote.Plan)
	case p.Invoice != "":
		link.Invoice = new(billing.Invoice)
		*link.Invoice, err = e.store.Invoice(ctx, a.ID, p.Invoice)
	}
	return link, err
}

// Confirm applies the change behind a link on which nothing is due.
func (e *Engine) Confirm(ctx context.Context, token string) error {
	p, _, err := e.linked(ctx, token)
	if err != nil {
		return err
	}
	if p.Bill.AmountDue > 0 || p.SavesMethod {
		return fault.New(fault.Conflict, "payment_due", "This link must be paid, not only confirmed.")
	}
	_, err = e.onPayment(ctx, visitor, p.ID, operation[billing.Payment]{}, func(w *writing, stored billing.Payment, _ *billing.Invoice) error {
		w.Confirm(stored)
		return nil
	})
	return err
}

// StartPayment gives the address to send a link's payer to: the provider's
// page, or the link's own if it turns out to be paid, under way or ended.
func (e *Engine) StartPayment(ctx context.Context, token, provider string) (string, error) {
	defer e.visiting.take(token)()
	p, a, err := e.linked(ctx, token)
	if err != nil {
		return "", err
	}
	own, gateway := e.PaymentURL(p.ID), e.gateway(provider)
	if !p.Payable(e.Now()) {
		return own, nil
	}
	if !slices.ContainsFunc(e.choices(p), func(c Choice) bool { return c.Name == provider }) {
		return "", fault.BadField("provider", "is not one that takes this payment")
	}
	// An earlier visit may have paid. Only the chosen provider must answer, or one that is down would block the others.
	if err := e.follow(ctx, p, (*billing.Attempt).Unfinished); err != nil && !fault.Is(err, fault.Unavailable) {
		return "", err
	}
	var visit billing.Attempt
	p, err = e.onPayment(ctx, visitor, p.ID, operation[billing.Payment]{}, func(w *writing, stored billing.Payment, _ *billing.Invoice) (err error) {
		visit, err = w.Visit(stored, provider)
		return err
	})
	if refusal, ok := errors.AsType[*billing.Refusal](err); ok && refusal.Find(billing.PaymentClosed) != nil {
		return own, nil
	} else if err != nil || visit.URL != "" {
		return visit.URL, err
	}

	page := pay.Page{ReturnURL: own + "/return"}
	if p.Payer == billing.CustomerPays {
		page.Email, page.Save = a.Email, true
	}
	report, failure := start(ctx, gateway, orderOf(p, visit), page)
	if failure != nil {
		report, failure = unstarted(visit), e.unreachable(ctx, gateway, failure) // so the next try is a new attempt
	}
	if p, err = e.settle(context.WithoutCancel(ctx), p.ID, visit.ID, report); err != nil || failure != nil {
		return "", cmp.Or(failure, err)
	}
	if !p.Payable(e.Now()) {
		return own, nil
	}
	return cmp.Or(p.Attempt(visit.ID).URL, own), nil
}

// unstarted ends a visit whose page nobody has been given.
func unstarted(visit billing.Attempt) billing.Report {
	report := visit.Reports(billing.Abandoned)
	report.Reason = billing.Unstarted
	return report
}

func start(ctx context.Context, gateway pay.Gateway, order pay.Order, page pay.Page) (billing.Report, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	started, err := gateway.Start(ctx, order, page)
	if err == nil && (started.Session == "" || !isWebAddress(started.URL)) {
		err = errors.New("its answer has no page to send the payer to")
	}
	report := order.Reports(billing.Untried)
	report.Session, report.URL = started.Session, started.URL
	return report, err
}

// Returned asks the providers what came of a payer's visit. What the payer's browser says of it counts for nothing.
// If a provider cannot be reached the error says so, and the visit is settled by a later poll.
func (e *Engine) Returned(ctx context.Context, token string) error {
	defer e.visiting.take(token)()
	p, _, err := e.linked(ctx, token)
	if err != nil {
		return err
	}
	return e.follow(context.WithoutCancel(ctx), p, func(a *billing.Attempt) bool { return a.ByLink && a.Unfinished() })
}

// CheckReturnURL keeps a link on this server from leading to a site that the operator does not know.
func (e *Engine) CheckReturnURL(address string) error {
	if address == "" {
		return nil
	}
	u, _ := url.Parse(address)
	if !isWebAddress(address) || u.User != nil {
		return fault.BadField("return_url", notWebAddress)
	}
	host := strings.ToLower(u.Hostname())
	own, _ := url.Parse(e.config.PublicURL)
	allowed := slices.ContainsFunc(e.config.ReturnHosts, func(pattern string) bool {
		domain, wild := strings.CutPrefix(strings.ToLower(pattern), "*")
		return host == domain || wild && strings.HasSuffix(host, domain) && !strings.Contains(host, ":") // an IPv6 zone can end in anything
	})
	if !allowed && (own == nil || !strings.EqualFold(host, own.Hostname())) && (!e.Sandbox() || len(e.config.ReturnHosts) > 0) {
		return fault.BadField("return_url", "is on the host %q, which the server does not allow; add it to --return-hosts", host)
	}
	return nil
}
