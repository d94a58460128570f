package standin

import (
	"bytes"
	"net/http"
	"time"
)

// Proof is how a notice is signed.
type Proof string

// Only a genuine notice may be believed.
const (
	Genuine  Proof = "genuine"
	Forged   Proof = "forged" // with another key
	Unsigned Proof = "unsigned"
	Altered  Proof = "altered" // after it was signed
	Stale    Proof = "stale"   // rightly, but longer ago than the adapter allows
	Future   Proof = "future"  // rightly, but as far ahead
)

// Notice is a webhook. None is sent until a test says so, which can thus hold, repeat, reorder or drop it.
type Notice struct {
	Type string // in the provider's words
	Body []byte // a JSON object
	// sign gives the headers for a proof that is Genuine, Forged, Stale or Future. The Core is locked.
	sign func(Proof) http.Header
}

func (c *Core) notify(kind string, body any, sign func(body []byte, proof Proof) http.Header) {
	text := encode(body)
	c.notices = append(c.notices, Notice{kind, text, func(proof Proof) http.Header { return sign(text, proof) }})
}

// NotifyAt says which server gets the notices.
func (c *Core) NotifyAt(server string) {
	defer c.lock()()
	c.webhook = server + "/providers/" + c.Name + "/webhook"
}

// Notices takes those that are queued, oldest first.
func (c *Core) Notices() (queued []Notice) {
	defer c.lock()()
	queued, c.notices = c.notices, nil
	return queued
}

var notifier = &http.Client{Timeout: time.Minute, Transport: &http.Transport{DisableKeepAlives: true}}

// Send delivers a notice, signed afresh, and gives the status of the answer.
func (c *Core) Send(n Notice, proof Proof) (status int, err error) {
	unlock := c.lock()
	address, body, header := c.webhook, n.Body, http.Header{}
	switch proof {
	case Unsigned:
	case Altered:
		header, body = n.sign(Genuine), append([]byte(`{"altered":true,`), body[1:]...)
	default:
		header = n.sign(proof)
	}
	unlock()
	request, err := http.NewRequest(http.MethodPost, address, bytes.NewReader(body))
	if err != nil {
		return 0, err
	}
	request.Header = header
	request.Header.Set("Content-Type", "application/json")
	reply, err := notifier.Do(request)
	if err != nil {
		return 0, err
	}
	return reply.StatusCode, reply.Body.Close()
}

func (c *Core) notifyNow() {
	for _, n := range c.Notices() {
		if status, err := c.Send(n, Genuine); err != nil || status/100 != 2 {
			unlock := c.lock()
			c.notices = append(c.notices, n)
			unlock()
		}
	}
}
