package simulator

import (
	"errors"
	"fmt"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/simulator/model"
)

// request is one write, as it is put to the model and to the engine.
type request struct {
	text    string
	byAdmin bool
	key     string
	predict func() model.Answer
	send    func(engine.Caller) (model.Answer, error)
}

func failureOnly(_ any, err error) (model.Answer, error) { return model.Answer{}, err }

// ask makes a request, half of the time under an idempotency key.
func (l *life) ask(r request) bool {
	if l.chance(50) {
		r.key = fmt.Sprint("step-", l.step)
		l.customer.requests = append(l.customer.requests, r)
	}
	l.send(r, l.predict(r))
	return true
}

// repeat sends an earlier request again, under its key.
func (l *life) repeat() bool {
	requests := l.customer.requests
	if len(requests) == 0 {
		return false
	}
	r := requests[l.recent(len(requests), 3)]
	r.text = "again: " + r.text
	l.send(r, l.predict(r))
	return true
}

func (l *life) predict(r request) (want model.Answer) {
	if r.key == "" {
		want = r.predict()
	} else {
		want = l.customer.Once(r.key, r.predict)
	}
	l.note(l.customer, "%s → %s", r.text, describe(want))
	for cause := range strings.FieldsSeq(want.Refused) {
		l.saw("refused: " + cause)
	}
	if want.Status != "" {
		l.saw(want.Type + " " + want.Status)
	}
	return want
}

func (r request) caller() engine.Caller {
	caller := app
	if r.byAdmin {
		caller = admin
	}
	caller.IdempotencyKey = r.key
	return caller
}

func (l *life) send(r request, want model.Answer) {
	got, err := r.send(r.caller())
	if refusal, ok := errors.AsType[*billing.Refusal](err); ok {
		var causes []string
		for _, blocker := range refusal.Blockers {
			causes = append(causes, string(blocker.Code))
		}
		got = model.Answer{Refused: strings.Join(causes, " ")}
	} else if code := fault.Code(err); code != "" {
		got = model.Answer{Refused: code}
	} else {
		l.must(nil, err)
	}
	if got != want {
		l.fail(l.customer, "the engine answers %q (%v), and the model %q", describe(got), err, describe(want))
	}
}

func describe(a model.Answer) string {
	switch {
	case a.Refused != "":
		return a.Refused
	case a.Status != "":
		return fmt.Sprintf("%s %s, total %d, due %d", a.Type, a.Status, a.Total, a.Due)
	}
	return "done"
}
