package engine

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/pay"
)

// How long a call to a provider may take in all, with its wait for the rate
// limit, and how long a request waits for a call that it did not cause.
const (
	callTimeout  = 2 * time.Minute
	callPatience = 10 * time.Second
)

func (e *Engine) provider(name string) (pay.Provider, error) {
	if i := slices.IndexFunc(e.config.Providers, func(p pay.Provider) bool { return p.Name() == name }); i >= 0 {
		return e.config.Providers[i], nil
	}
	return nil, fmt.Errorf("the provider %q is not set up", name)
}

// gateway is nil for the sandbox, and for a provider that is not set up.
func (e *Engine) gateway(name string) pay.Gateway {
	provider, _ := e.provider(name)
	gateway, _ := provider.(pay.Gateway)
	return gateway
}

// Gateways names the real providers that are switched on.
func (e *Engine) Gateways() (titles []string) {
	for _, provider := range e.config.Providers {
		if gateway, ok := provider.(pay.Gateway); ok {
			title := gateway.Traits().Title
			if !gateway.Traits().Live && !e.Sandbox() {
				title += " in test mode, so no real money arrives"
			}
			titles = append(titles, title)
		}
	}
	return titles
}

func orderOf(p billing.Payment, a billing.Attempt) pay.Order {
	var bought []string
	for _, line := range p.Bill.Lines {
		if line.Kind == billing.Charge {
			bought = append(bought, line.Description)
		}
	}
	if p.SavesMethod {
		bought = []string{"Payment method"}
	}
	return pay.Order{Attempt: a, Description: strings.Join(bought, ", ")}
}

// asking is a saved call with all that it takes to make it.
type asking struct {
	billing.Call
	order pay.Order
}

// ask makes a saved call, and gives nil if its outcome is unknown. Requests that find
// the same call due share one trip to the provider. One that only came across the call
// gives up after a while, and the answer is then taken in whenever it comes.
func (e *Engine) ask(ctx context.Context, call asking, patient bool) *billing.Report {
	answers := e.calls.DoChan(fmt.Sprint(call.ID, call.Approved), func() (any, error) {
		report, err := e.call(ctx, call)
		if err != nil {
			e.providerFailures.Add(1)
			e.config.Log.WarnContext(ctx, "no answer from the payment provider; it will be asked again", "provider", call.order.Provider, "payment", call.Payment, "error", err)
			return (*billing.Report)(nil), nil
		}
		return &report, nil
	})
	var enough <-chan time.Time
	if !patient {
		enough = time.After(callPatience)
	}
	select {
	case answer := <-answers:
		return answer.Val.(*billing.Report)
	case <-enough:
	}
	e.aside(ctx, "taking in a provider's answer", func(ctx context.Context) (err error) {
		if report := (<-answers).Val.(*billing.Report); report != nil {
			_, err = e.settle(ctx, call.Payment, call.Attempt(), *report)
		}
		return err
	})
	return nil
}

func (e *Engine) call(ctx context.Context, call asking) (_ billing.Report, err error) {
	defer func() {
		if cause := recover(); cause != nil { // singleflight would take the server down
			err = fmt.Errorf("panic in the adapter: %v", cause)
		}
	}()
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	provider, err := e.provider(call.order.Provider)
	if err != nil {
		return billing.Report{}, err
	}
	if !call.IsRefund() {
		return provider.Charge(ctx, call.order)
	}
	refund, err := provider.Refund(ctx, call.order, *call.order.Refund(call.ID))
	report := call.order.Reports(billing.Paid)
	refund.ID = call.ID
	report.Refunds = []billing.Refund{refund}
	return report, err
}

// aside does work that outlives the request that began it. Whatever a shutdown cuts off is finished by the sweep.
func (e *Engine) aside(ctx context.Context, what string, work func(context.Context) error) <-chan struct{} {
	done := make(chan struct{})
	go func() {
		defer close(done)
		if err := ignoreMissing(work(context.WithoutCancel(ctx))); err != nil {
			e.config.Log.WarnContext(ctx, what+" failed", "error", err)
		}
	}()
	return done
}
