package server

import (
	"encoding/json"
	"fmt"
	"math/big"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path"
	"reflect"
	"regexp"
	"strings"
	"testing"
)

// caller makes a request with the admin key, with no connection.
type caller func(method, target, body string) *httptest.ResponseRecorder

// newShop has three accounts, a1 to a3, that may have 50 projects.
func newShop(f *testing.F) caller {
	mux := Routes(newEngine(f), silent)
	call := func(method, target, body string) *httptest.ResponseRecorder {
		r, w := httptest.NewRequest(method, target, strings.NewReader(body)), httptest.NewRecorder()
		r.Header.Set("Authorization", "Bearer "+adminKey)
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		mux.ServeHTTP(w, r)
		return w
	}
	const catalog = "default_price: free\nplans: [{id: free, name: Free, features: {projects: 50}, prices: [{id: free, currency: USD, amount: 0, interval_months: 1}]}]"
	for _, put := range [][2]string{{"catalog", catalog}, {"accounts/a1"}, {"accounts/a2"}, {"accounts/a3"}} {
		if w := call(http.MethodPut, "/api/v1/"+put[0], put[1]); w.Code > http.StatusCreated {
			f.Fatal(w.Body)
		}
	}
	return call
}

type listed struct {
	Items []struct{ ID string }
	Next  *string `json:"next_cursor"`
}

func (call caller) list(t testing.TB, name, cursor string, limit int) (page listed, taken bool) {
	w := call(http.MethodGet, fmt.Sprintf("/api/v1/%s?limit=%d&cursor=%s", name, limit, url.QueryEscape(cursor)), "")
	if w.Code == http.StatusUnprocessableEntity && strings.Contains(w.Body.String(), `"field":"cursor"`) {
		return page, false
	}
	if w.Code != http.StatusOK || json.Unmarshal(w.Body.Bytes(), &page) != nil {
		t.Fatalf("the cursor %q of %s gives %d: %s", cursor, name, w.Code, w.Body)
	}
	return page, true
}

// A cursor is refused by name, or gives the end of its list, and the same when that is read in two steps.
func FuzzACursorGivesTheRestOfItsList(f *testing.F) {
	for _, cursor := range []string{"", "2", "3", "+3", "0", "-1", "0-2", "0-02", "0--1", "-1-9", "9223372036854775807", "0-9223372036854775808", "1 OR 1", "\x00"} {
		f.Add(cursor)
	}
	call := newShop(f)
	f.Fuzz(func(t *testing.T, cursor string) {
		for _, name := range []string{"accounts", "events"} {
			all, _ := call.list(t, name, "", 100)
			rest, taken := call.list(t, name, cursor, 100)
			if !taken {
				continue
			}
			steps, _ := call.list(t, name, cursor, 1)
			if steps.Next != nil {
				second, _ := call.list(t, name, *steps.Next, 100)
				steps.Items = append(steps.Items, second.Items...)
			}
			if want := all.Items[len(all.Items)-len(rest.Items):]; len(all.Items) < 3 || !reflect.DeepEqual(rest.Items, want) || !reflect.DeepEqual(steps.Items, want) {
				t.Errorf("the cursor %q of %s gives %v, and in two steps %v, of %v", cursor, name, rest.Items, steps.Items, all.Items)
			}
		}
	})
}

var shortNumber = regexp.MustCompile(`^\s*[-+]?[0-9.]{1,15}([eE][-+]?[0-9]{1,2})?\s*$`)

// The check's own reading of its query, and OFREP's of a number, must decide as exact arithmetic does.
func FuzzAQuantityIsComparedExactly(f *testing.F) {
	for _, quantity := range []string{"0", "50", "51", "050", "+50", "-1", "5.0e1", "5.1E1", "50.5", "9007199254740992", "18446744073709551666", "1e400", "0x10"} {
		f.Add(quantity)
	}
	call := newShop(f)
	f.Fuzz(func(t *testing.T, quantity string) {
		if strings.Trim(quantity, "0123456789") != "" && !shortNumber.MatchString(quantity) || quantity == "" {
			return // a double holds 15 digits
		}
		digits := strings.TrimSpace(quantity)
		if !strings.ContainsAny(digits, "eE") {
			digits += "e0"
		}
		want, ok := new(big.Rat).SetString(digits)
		sound := ok && want.IsInt() && want.Sign() >= 0
		for field, w := range map[string]*httptest.ResponseRecorder{
			"allowed": call(http.MethodGet, "/api/v1/accounts/a1/entitlements/projects?quantity="+url.QueryEscape(quantity), ""),
			"value":   call(http.MethodPost, "/ofrep/v1/evaluate/flags/projects", `{"context": {"targetingKey": "a1", "quantity": `+quantity+`}}`),
		} {
			refused := w.Code == http.StatusBadRequest || w.Code == http.StatusUnprocessableEntity
			if !refused && (!sound || !strings.Contains(w.Body.String(), fmt.Sprintf(`%q:%t`, field, want.Cmp(big.NewRat(50, 1)) <= 0))) {
				t.Errorf("the quantity %q gives %d: %s", quantity, w.Code, w.Body)
			}
		}
	})
}

// asBrowsersRead is what a browser does to an address before it follows the dots in its path.
var asBrowsersRead = strings.NewReplacer("\t", "", "\n", "", "\r", "", `\`, "/", "%2e", ".", "%2E", ".")

func FuzzSigningInLeadsOnlyIntoTheConsole(f *testing.F) {
	for _, next := range []string{"", "/accounts?q=a", "?months=6", "//other.example", "/../pay", "/%2e%2e/pay", `/\..\pay`, "x", "/.\t./pay", "//a/../../..", "/a%2fb/../../pay", "/#/../..", "/..#", "/.%2E?a", "/.. "} {
		f.Add(next)
	}
	call := newShop(f)
	f.Fuzz(func(t *testing.T, next string) {
		w := call(http.MethodPost, "/console/sign-in", url.Values{"key": {adminKey}, "next": {next}}.Encode())
		location := asBrowsersRead.Replace(w.Header().Get("Location")) + "?"
		if page := path.Clean(location[:strings.IndexAny(location, "?#")]); w.Code != http.StatusSeeOther || !strings.HasPrefix(page+"/", "/console/") {
			t.Errorf("%q gives %d, and leads to %q", next, w.Code, w.Header().Get("Location"))
		}
	})
}
