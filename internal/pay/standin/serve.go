package standin

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"time"

	"golang.org/x/time/rate"
)

// Op is what a request is for, so that a fault can pick it.
type Op string

// The kinds of request.
const (
	Starting  Op = "starting" // makes a page
	Charging  Op = "charging" // moves the money: a charge to a saved method, a capture, a verification
	Reading   Op = "reading"
	Refunding Op = "refunding"
	Other     Op = "other"
	Any       Op = "any" // only for Inject
)

// Fault is a way for a request to go wrong.
type Fault string

// Only FailsBefore and Throttles leave the request undone.
const (
	Hangs         Fault = "times out" // until the caller gives up
	HangsUp       Fault = "drops the connection"
	FailsBefore   Fault = "answers 500 before"
	FailsAfter    Fault = "answers 500 after"
	Throttles     Fault = "answers 429"
	Babbles       Fault = "answers nonsense"
	SaysNothing   Fault = "answers an empty object"
	NotifiesFirst Fault = "notifies before it answers" // a notice that is not taken with a 2xx stays queued
)

// Always is a count for Inject that lasts until Heal.
const Always = -1

type injected struct {
	op    Op
	fault Fault
	left  int
}

// Request is one that an adapter made.
type Request struct {
	*http.Request // its body has been read
	Body          []byte
	Op            Op
	Fault         Fault // what is to become of it, or ""
	At            time.Time
}

// Reply is an answer, whose body is sent as JSON.
type Reply struct {
	Status int
	Body   any
	Header http.Header
}

// Inject makes the next so many requests of a kind go wrong.
func (c *Core) Inject(op Op, fault Fault, times int) {
	defer c.lock()()
	c.faults = append(c.faults, &injected{op, fault, times})
}

// Heal ends the faults, and says how many requests they struck.
func (c *Core) Heal() (struck int) {
	defer c.lock()()
	struck, c.faults, c.struck = c.struck, nil, 0
	return struck
}

// Struck is how many requests have gone wrong since Heal.
func (c *Core) Struck() int {
	defer c.lock()()
	return c.struck
}

// Limit answers 429 to requests beyond a rate, with a burst of one second's worth.
func (c *Core) Limit(perSecond int) {
	defer c.lock()()
	c.limiter = rate.NewLimiter(rate.Limit(perSecond), perSecond)
}

// Throttled is how many requests were beyond the Limit.
func (c *Core) Throttled() int {
	defer c.lock()()
	return c.throttled
}

// Requests is all that have come, oldest first.
func (c *Core) Requests() []Request {
	defer c.lock()()
	return slices.Clone(c.requests)
}

// handle adds a route, by a pattern of net/http's.
func (c *Core) handle(pattern string, op Op, handler func(Request) Reply) {
	c.handleAs(pattern, func(Request) Op { return op }, handler)
}

// handleAs is handle for a route whose purpose depends on the request.
func (c *Core) handleAs(pattern string, op func(Request) Op, handler func(Request) Reply) {
	c.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			return
		}
		reply, fault := c.answer(Request{Request: r, Body: body, At: time.Now()}, op, handler)
		switch fault {
		case Hangs:
			select {
			case <-r.Context().Done():
			case <-c.closing:
			}
			panic(http.ErrAbortHandler)
		case HangsUp:
			panic(http.ErrAbortHandler)
		case NotifiesFirst:
			c.notifyNow()
		}
		for name, values := range reply.Header {
			w.Header()[name] = values
		}
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(reply.Status)
		_, _ = w.Write(reply.Body.(json.RawMessage))
	})
}

func (c *Core) answer(r Request, op func(Request) Op, handler func(Request) Reply) (reply Reply, _ Fault) {
	defer c.lock()()
	r.Op = op(r)
	if c.limiter != nil && !c.limiter.Allow() {
		r.Fault = Throttles
		c.throttled++
	} else if i := slices.IndexFunc(c.faults, func(f *injected) bool { return f.left != 0 && (f.op == Any || f.op == r.Op) }); i >= 0 {
		r.Fault = c.faults[i].fault
		c.faults[i].left--
		c.struck++
	}
	c.requests = append(c.requests, r)
	if r.Fault != FailsBefore && r.Fault != Throttles {
		reply = handler(r)
	}
	switch r.Fault {
	case FailsBefore, FailsAfter:
		reply = c.dialect.Refusal(http.StatusInternalServerError)
	case Throttles:
		reply = c.dialect.Refusal(http.StatusTooManyRequests)
	case Babbles:
		reply = Reply{Status: http.StatusOK, Body: json.RawMessage("<html>Back soon</html>")}
	case SaysNothing:
		reply = Reply{Status: http.StatusOK, Body: struct{}{}}
	}
	return reply.frozen(), r.Fault
}

// frozen has its body encoded, so that it no longer changes with the objects in it.
func (r Reply) frozen() Reply {
	if _, done := r.Body.(json.RawMessage); !done {
		r.Body = json.RawMessage(encode(r.Body))
	}
	return r
}

func encode(value any) []byte {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return text
}

type remembered struct {
	request []byte
	reply   Reply
}

// once gives the first reply to an idempotency key again, until ForgetKeys. same is
// false if the key first came with another request. With no key the handler always runs.
func (c *Core) once(key string, r Request, handler func(Request) Reply) (reply Reply, same bool) {
	request := append([]byte(r.URL.Path+" "), r.Body...)
	first, seen := c.keys[key]
	if !seen || key == "" {
		first = remembered{request, handler(r).frozen()}
		c.keys[key] = first
	}
	return first.reply, bytes.Equal(first.request, request)
}

// ForgetKeys is the passing of the provider's idempotency window.
func (c *Core) ForgetKeys() {
	defer c.lock()()
	clear(c.keys)
}
