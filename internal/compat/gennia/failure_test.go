package gennia

import (
	"errors"
	"strings"
	"testing"

	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/rest"
)

func TestAFullQueueAsksToTryAgain(t *testing.T) {
	status, body := fail(rest.Explain(fault.New(fault.Busy, "busy", "Try again shortly.")))
	if want := (Failure{"TOO_MANY_REQUESTS", "Try again shortly."}); status != 429 || body != want {
		t.Errorf("got %d %v, want 429 %v", status, body, want)
	}
}

func TestAnUnexpectedErrorKeepsItsCauseToItself(t *testing.T) {
	status, body := fail(rest.Explain(errors.New("the disk is full")))
	if f := body.(Failure); status != 500 || f.Code != "INTERNAL_ERROR" || strings.Contains(f.Message, "disk") {
		t.Errorf("got %d %v, want 500 INTERNAL_ERROR without the cause", status, body)
	}
}
