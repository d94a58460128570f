package main

import (
	"bufio"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const catalog = `
credit_packages:
  - {id: small, name: Small, credits: 100, renewal_months: 1}
  - {id: medium, name: Medium, credits: 1000, renewal_months: 1}
  - {id: large, name: Large, credits: 5000, renewal_months: 1}
plans:
  - {id: basic, name: Basic, rank: 1, credit_package: small, prices: [{id: basic, currency: USD, amount: 1000, interval_months: 1}]}
  - {id: pro, name: Pro, rank: 2, credit_package: medium, prices: [{id: pro, currency: USD, amount: 4990, interval_months: 1}]}
  - {id: scale, name: Scale, rank: 3, credit_package: large, prices: [{id: scale, currency: USD, amount: 19900, interval_months: 1}]}
`

// invoiced is every account's totals, newest first, after buying Basic and upgrading twice halfway through the month.
var invoiced = []int{7455, 1995, 1000}

type server struct {
	process      *exec.Cmd
	address, key string
}

var listening = regexp.MustCompile(`listening on http://(\S+)`)

// serve starts the binary with a stored admin key, so that every request is authenticated as in production.
func serve(ctx context.Context, binary, location, key string) (*server, error) {
	s := &server{key: key, process: exec.CommandContext(ctx, binary, "serve", "--sandbox", "--db", location, "--listen", "127.0.0.1:0")}
	s.process.Env, s.process.Stderr = []string{}, os.Stderr
	out, err := s.process.StdoutPipe()
	if err == nil {
		err = s.process.Start()
	}
	if err != nil {
		return nil, err
	}
	for lines := bufio.NewScanner(out); lines.Scan(); {
		_, _ = fmt.Sscanf(lines.Text(), "Admin key: %s", &s.key) // one line of the first start has it
		if match := listening.FindStringSubmatch(lines.Text()); match != nil {
			s.address = match[1]
			return s, nil
		}
	}
	return nil, errors.Join(errors.New("regrade did not start"), s.process.Wait())
}

func (s *server) kill() {
	_ = s.process.Process.Kill()
	_ = s.process.Wait()
}

// send makes a request for each of n accounts, each with an idempotency key of its own. A path's # is the account's number.
func (s *server) send(ctx context.Context, n int, r request) (result, error) {
	return each(ctx, s.address, n, func(c *connection, i int) error {
		one := r
		one.idempotencyKey, one.path = rand.Text(), strings.Replace(r.path, "#", strconv.Itoa(i), 1)
		_, err := c.do(s.key, one)
		return err
	})
}

// upgrades prepares the accounts, reports each workload, then kills the server and checks what it kept.
func upgrades(ctx context.Context, binary, location string, accounts int, report func(work string, r result)) error {
	s, err := serve(ctx, binary, location, "")
	if err != nil {
		return err
	}
	const changes = "/accounts/account-#/changes"
	for _, step := range []struct {
		work string
		n    int
		request
	}{
		{"", 1, request{method: http.MethodPut, path: "/sandbox/clock", body: `{"now": "2027-04-01T00:00:00Z"}`}},
		{"", 1, request{method: http.MethodPut, path: "/catalog", body: catalog}},
		{"", accounts, request{method: http.MethodPut, path: "/accounts/account-#", body: `{"name": "Acme", "email": "billing@acme.example"}`}},
		{"", accounts, request{method: http.MethodPut, path: "/sandbox/accounts/account-#/payment-method", body: `{"outcome": "paid"}`}},
		{"", accounts, request{method: http.MethodPost, path: changes, body: `{"price": "basic", "payment": "external"}`}},
		{"", 1, request{method: http.MethodPut, path: "/sandbox/clock", body: `{"now": "2027-04-16T00:00:00Z"}`}},
		{"upgrade, paid outside", accounts, request{method: http.MethodPost, path: changes, body: `{"price": "pro", "payment": "external"}`, want: `"status":"applied"`}},
		{"upgrade, charged to a test card", accounts, request{method: http.MethodPost, path: changes, body: `{"price": "scale"}`, want: `"status":"applied"`}},
	} {
		r, err := s.send(ctx, step.n, step.request)
		if err != nil {
			s.kill()
			return err
		}
		if step.work != "" {
			report(step.work, r)
		}
	}
	s.kill()
	if s, err = serve(ctx, binary, location, s.key); err != nil {
		return err
	}
	defer s.kill()
	return s.reconcile(ctx, accounts)
}

func (s *server) reconcile(ctx context.Context, accounts int) error {
	_, err := each(ctx, s.address, accounts, func(c *connection, i int) error {
		path := fmt.Sprintf("/accounts/account-%d", i)
		if _, err := c.do(s.key, request{method: http.MethodGet, path: path, want: `"price":"scale"`}); err != nil {
			return err
		}
		body, err := c.do(s.key, request{method: http.MethodGet, path: path + "/invoices"})
		if err != nil {
			return err
		}
		var invoices struct{ Items []struct{ Total int } }
		err = json.Unmarshal(body, &invoices)
		var totals []int
		for _, invoice := range invoices.Items {
			totals = append(totals, invoice.Total)
		}
		if err == nil && !slices.Equal(totals, invoiced) {
			err = fmt.Errorf("%s has invoices of %v, want %v", path, totals, invoiced)
		}
		return err
	})
	return err
}
