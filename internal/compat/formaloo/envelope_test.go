package formaloo

import (
	"encoding/json"
	"errors"
	"fmt"
	"testing"

	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/rest"
)

func TestABusyOrBrokenServerAnswersInTheEnvelope(t *testing.T) {
	broken := rest.Explain(errors.New("a detail for the log only"))
	for _, c := range []struct {
		failure rest.Failure
		status  int
		body    string
	}{
		{rest.Explain(fault.New(fault.Busy, "busy", "Try again shortly.")), 429, `{"status":429,"errors":{"general_errors":[["Try again shortly."]],"form_errors":{}},"data":{}}`},
		{broken, 500, fmt.Sprintf(`{"status":500,"errors":{"general_errors":[[%q]],"form_errors":{}},"data":{}}`, broken.Message)},
	} {
		status, body := fail(c.failure)
		if got, err := json.Marshal(body); err != nil || status != c.status || string(got) != c.body {
			t.Errorf("got %d %s (%v), want %d %s", status, got, err, c.status, c.body)
		}
	}
}
