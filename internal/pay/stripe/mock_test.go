package stripe

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/pay"
	"github.com/regrade/regrade/internal/pay/standin"
)

// everyRequest takes the adapter down each path that sends something, and gives what the stand-in got.
func everyRequest(t *testing.T) []standin.Request {
	at := standin.Start("stripe")
	defer at.Close()
	g, ctx := gatewayAt(at.URL, standin.StripeKey), t.Context()
	is := func(want billing.Outcome) func(billing.Report, error) billing.Report {
		return func(report billing.Report, err error) billing.Report {
			t.Helper()
			if err != nil || report.Outcome != want {
				t.Fatalf("got %+v, %v; want %s", report, err, want)
			}
			return report
		}
	}
	order := func(id string, method billing.Method) pay.Order {
		return pay.Order{Description: strings.Repeat("Pro «Ünï» & ", 100), Attempt: billing.Attempt{ID: id, Currency: "USD", Amount: 4990, ByLink: method.Token == "", Token: method.Token, Customer: method.Customer, CreatedAt: time.Now()}}
	}
	visit := func(o pay.Order, page pay.Page, act standin.Act) pay.Order {
		page.ReturnURL = "https://billing.example/pay/1/return"
		started := is(billing.Untried)(g.Start(ctx, o, page))
		at.Visit(started.URL, act)
		o.Session = started.Session
		return o
	}

	saving := pay.Page{Email: "billing@acme.example", Save: true}
	method := *is(billing.Paid)(g.Read(ctx, visit(order("att_1", billing.Method{}), saving, standin.Pays))).Method
	is(billing.Abandoned)(g.Close(ctx, visit(order("att_2", billing.Method{}), pay.Page{}, standin.Cancels)))
	for _, customer := range []string{method.Customer, "cus_deleted"} {
		is(billing.Paid)(g.Read(ctx, visit(order("att_3"+customer, billing.Method{Customer: customer}), saving, standin.Pays)))
		setup := order("att_4"+customer, billing.Method{Customer: customer})
		setup.Amount = 0
		is(billing.Paid)(g.Read(ctx, visit(setup, saving, standin.Pays)))
	}
	if found, err := g.SavedMethod(ctx, method.Customer); err != nil || found == nil {
		t.Fatalf("got %v, %v", found, err)
	}

	charge := order("att_5", method)
	charge.Repeat = true
	charge.Reference = is(billing.Paid)(gatewayAt(at.URL, standin.StripeLiveKey).Charge(ctx, charge)).Reference
	if refund, err := g.Refund(ctx, charge, billing.Refund{ID: "ref_1", Amount: 1000}); err != nil || refund.Status != billing.RefundIsSucceeded {
		t.Fatalf("got %+v, %v", refund, err)
	}
	at.Notices()
	at.Dispute()
	disputed := at.Notices()[0].Body
	attempts, err := g.Notice(ctx, signed(string(disputed), standin.StripeWebhookSecret))
	if same(t, attempts, []string{"att_5"}); err != nil {
		t.Fatal(err)
	}
	is(billing.Paid)(g.Read(ctx, charge))
	for _, act := range []standin.Act{standin.NeedsPayer, standin.IsGone} {
		at.SavedMethods(act)
		is(billing.Declined)(g.Charge(ctx, order("att_"+string(act), method)))
	}
	is(billing.Abandoned)(g.Close(ctx, order("att_6", method)))
	return at.Requests()
}

func TestStripeMockAcceptsEveryRequest(t *testing.T) {
	requests, mock, spec := everyRequest(t), startMock(t), readSpec(t)
	replay := func(r standin.Request, body []byte) (int, string) {
		again, err := http.NewRequestWithContext(t.Context(), r.Method, mock+r.URL.RequestURI(), bytes.NewReader(body))
		if err != nil {
			t.Fatal(err)
		}
		again.Header = r.Header.Clone()
		again.Header.Set("Authorization", "Bearer sk_test_123")
		reply, err := (&http.Client{Timeout: time.Minute}).Do(again)
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = reply.Body.Close() }()
		text, _ := io.ReadAll(reply.Body)
		return reply.StatusCode, string(text)
	}
	routes := map[string]bool{}
	for _, r := range requests {
		routes[r.Pattern] = true
		if status, text := replay(r, r.Body); status != http.StatusOK {
			t.Errorf("%s %s %s\nanswered %d: %s", r.Method, r.URL, r.Body, status, text)
		}
		if unknown := spec.unknown(r.Pattern, cmp.Or(string(r.Body), r.URL.RawQuery)); unknown != nil {
			t.Errorf("%s has parameters that the spec has not: %q", r.Pattern, unknown)
		}
	}
	same(t, slices.Sorted(maps.Keys(routes)), []string{
		"GET /v1/checkout/sessions/{id}", "GET /v1/customers/{id}", "GET /v1/customers/{id}/payment_methods", "GET /v1/disputes",
		"GET /v1/payment_intents", "GET /v1/payment_intents/{id}", "GET /v1/payment_methods/{id}", "GET /v1/refunds",
		"POST /v1/checkout/sessions", "POST /v1/checkout/sessions/{id}/expire", "POST /v1/payment_intents", "POST /v1/payment_intents/{id}/cancel", "POST /v1/refunds",
	})

	// Both checks can fail.
	first := requests[0]
	status, _ := replay(first, append(first.Body, "&colour=red"...))
	same(t, status, http.StatusBadRequest)
	same(t, spec.unknown(first.Pattern, string(first.Body)+"&line_items[0][price_data][colour]=red"), []string{"line_items[0][price_data][colour]"})
}

// goTools runs the go command on the module that pins the tools.
func goTools(t *testing.T, verb string, args ...string) string {
	command := exec.Command("go", append([]string{verb, "-modfile=tools/go.mod"}, args...)...)
	command.Dir, command.Stderr = "../../..", os.Stderr
	out, err := command.Output()
	if err != nil {
		t.Fatalf("go %s %v: %v", verb, args, err)
	}
	return strings.TrimSpace(string(out))
}

// startMock runs the binary that the go command keeps in its build cache.
func startMock(t *testing.T) (address string) {
	mock := exec.CommandContext(t.Context(), goTools(t, "tool", "-n", "stripe-mock"), "-http-addr", "127.0.0.1:0", "-https-addr", "127.0.0.1:0")
	mock.Env = []string{} // PORT would add a listener on every interface
	out, err := mock.StdoutPipe()
	if err == nil {
		err = mock.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = mock.Wait() })
	for lines := bufio.NewScanner(out); lines.Scan(); {
		if address, ok := strings.CutPrefix(lines.Text(), "Listening for HTTP at address: "); ok {
			go func() { _, _ = io.Copy(io.Discard, out) }()
			return "http://" + address
		}
	}
	t.Fatal("stripe-mock ended before it listened")
	return ""
}

// schema is as much of OpenAPI's as says which parameters there are.
type schema struct {
	Properties           map[string]*schema
	Items                *schema
	AnyOf                []*schema
	AdditionalProperties json.RawMessage
}

func (s *schema) has(steps []string) bool {
	switch {
	case s == nil:
		return false
	case len(steps) == 0:
		return true
	case len(s.AnyOf) > 0:
		return slices.ContainsFunc(s.AnyOf, func(choice *schema) bool { return choice.has(steps) })
	case s.Items != nil:
		return strings.Trim(steps[0], "0123456789") == "" && s.Items.has(steps[1:])
	case bytes.HasPrefix(s.AdditionalProperties, []byte("{")):
		return len(steps) == 1
	}
	return s.Properties[steps[0]].has(steps[1:])
}

// spec has the parameters of each route. stripe-mock itself lets an unknown one pass if it is nested.
type spec map[string]*schema

func readSpec(t *testing.T) spec {
	text, err := os.ReadFile(filepath.Join(goTools(t, "list", "-m", "-f", "{{.Dir}}", "github.com/stripe/stripe-mock"), "embedded/openapi/spec3.json"))
	var document struct {
		Paths map[string]map[string]struct {
			Parameters []struct {
				Name   string
				Schema *schema
			}
			RequestBody struct {
				Content map[string]struct{ Schema schema }
			}
		}
	}
	if err := cmp.Or(err, json.Unmarshal(text, &document)); err != nil {
		t.Fatal(err)
	}
	routes, variable := spec{}, regexp.MustCompile(`\{\w+\}`)
	for path, methods := range document.Paths {
		for method, operation := range methods {
			all := map[string]*schema{}
			maps.Copy(all, operation.RequestBody.Content["application/x-www-form-urlencoded"].Schema.Properties)
			for _, parameter := range operation.Parameters {
				all[parameter.Name] = parameter.Schema
			}
			routes[strings.ToUpper(method)+" "+variable.ReplaceAllString(path, "{id}")] = &schema{Properties: all}
		}
	}
	return routes
}

func (s spec) unknown(route, form string) (names []string) {
	values, err := url.ParseQuery(form)
	if err != nil {
		return []string{form}
	}
	for name := range values {
		if !s[route].has(strings.Split(strings.ReplaceAll(name, "]", ""), "[")) {
			names = append(names, name)
		}
	}
	return names
}
