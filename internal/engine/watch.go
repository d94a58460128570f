package engine

import (
	"cmp"
	"context"
	"errors"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/pay"
	"github.com/regrade/regrade/internal/store"
)

// How many payments are taken at a time to ask about, and how many are asked about at once.
const (
	pollPage    = 32
	pollWorkers = 8
)

// unreachable is what a caller is told of a provider's failure. The cause goes to the log only, since a payer may be reading.
func (e *Engine) unreachable(ctx context.Context, gateway pay.Gateway, cause error) error {
	if ctx.Err() == nil {
		e.providerFailures.Add(1)
		e.config.Log.WarnContext(ctx, "the payment provider failed", "provider", gateway.Name(), "error", cause)
	}
	return fault.New(fault.Unavailable, "provider_unavailable", "%s did not answer as it should. Nothing is lost; try again in a moment.", gateway.Traits().Title)
}

// follow reads afresh those of a payment's attempts that are chosen, and closes any that is no longer wanted.
func (e *Engine) follow(ctx context.Context, p billing.Payment, chosen func(*billing.Attempt) bool) (failure error) {
	for i := range p.Attempts {
		a := p.Attempts[i]
		gateway := e.gateway(a.Provider)
		if gateway == nil || !chosen(&a) {
			continue
		}
		report, err := e.read(ctx, gateway, orderOf(p, a), p.Payable(e.Now()))
		if err != nil {
			failure = cmp.Or(failure, e.unreachable(ctx, gateway, err))
			continue
		}
		if p, err = e.settle(ctx, p.ID, a.ID, report); err != nil {
			return err
		}
	}
	return failure
}

func (e *Engine) read(ctx context.Context, gateway pay.Gateway, order pay.Order, wanted bool) (billing.Report, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	pageless := order.ByLink && order.Session == ""
	switch {
	case pageless && wanted:
		return order.Reports(billing.Untried), nil
	case pageless:
		return unstarted(order.Attempt), nil
	case !wanted && order.Unfinished():
		return gateway.Close(ctx, order)
	}
	return gateway.Read(ctx, order)
}

// Notice takes a provider's webhook. It only prompts a fresh read of what it names.
func (e *Engine) Notice(ctx context.Context, provider string, header func(string) string, body []byte) error {
	gateway := e.gateway(provider)
	if gateway == nil {
		return fault.Missing("provider", provider)
	}
	attempts, err := gateway.Notice(ctx, pay.Notice{Header: header, Body: body})
	if errors.Is(err, pay.ErrForged) {
		return fault.New(fault.Invalid, "invalid_signature", "The signature is wrong or too old, or this server has no secret to check it with.")
	} else if err != nil {
		return e.unreachable(ctx, gateway, err)
	}
	for _, id := range attempts {
		// One that is not found belongs to another system on the same provider account.
		p, err := e.paymentOf(ctx, id)
		if err == nil {
			err = e.follow(ctx, p, func(a *billing.Attempt) bool { return a.ID == id && a.Provider == provider })
		}
		if ignoreMissing(err) != nil {
			return err
		}
	}
	return nil
}

// paymentOf does not catch the account up, which would wait for the charge that the notice may be about.
func (e *Engine) paymentOf(ctx context.Context, attempt string) (billing.Payment, error) {
	account, err := e.accountOf(ctx, "attempt", attempt)
	if err != nil {
		return billing.Payment{}, err
	}
	p, err := e.store.PaymentOfAttempt(ctx, account, attempt)
	return p, missing(err, "attempt", attempt)
}

// poll asks about the payments whose turn has come, so that none depends on a webhook or on its payer's return.
func (e *Engine) poll(ctx context.Context, watch billing.Watch) error {
	for len(e.Gateways()) > 0 && ctx.Err() == nil {
		if due, err := e.store.PollsDue(ctx, watch, time.Now()); err != nil || !due {
			return err
		}
		var payments []billing.Payment
		err := e.transact(ctx, func(ctx context.Context, tx *store.Tx) (err error) {
			payments, err = tx.TakePolls(ctx, watch, time.Now(), pollPage)
			return err
		})
		if err := cmp.Or(err, e.followAll(ctx, payments)); err != nil || len(payments) < pollPage {
			return err
		}
	}
	return nil
}

func watched(a *billing.Attempt) bool { return a.Watch() != billing.Unwatched }

// followAll leaves a provider's failure, which has been logged, for the payment's next turn.
func (e *Engine) followAll(ctx context.Context, payments []billing.Payment) error {
	var polls errgroup.Group
	polls.SetLimit(pollWorkers)
	for _, p := range payments {
		polls.Go(func() error {
			err := e.follow(pay.Background(ctx), p, watched)
			if fault.Is(err, fault.Unavailable) {
				return nil
			}
			return ignoreMissing(err)
		})
	}
	return polls.Wait()
}

// pollAll asks about every watched payment at once. A jump of a sandbox's clock stands for the time that would take.
func (e *Engine) pollAll(ctx context.Context) error {
	if len(e.Gateways()) == 0 {
		return nil
	}
	for _, watch := range []billing.Watch{billing.WatchedClosely, billing.WatchedLoosely} {
		payments, err := e.store.Watched(ctx, watch)
		if err := cmp.Or(err, e.followAll(ctx, payments)); err != nil {
			return err
		}
	}
	return nil
}
