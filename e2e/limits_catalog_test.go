package e2e

import (
	"fmt"
	"strings"
	"sync"
	"testing"
)

// numbered is so many copies of an entry, each with its number.
func numbered(entry string, copies int) string {
	var text strings.Builder
	for n := range copies {
		fmt.Fprintf(&text, entry, n)
	}
	return text.String()
}

// filled is the head, and then the entry over and over, to just short of the largest file.
func filled(head, entry, end string) string {
	return head + strings.Repeat(entry, (8<<20-len(head)-len(end))/len(entry)) + end
}

func TestNoCatalogFileTakesMuchMemoryToRefuse(t *testing.T) {
	s := sandboxOnSQLite(t)
	const price = "prices: [{id: p, currency: USD, amount: 1, interval_months: 1}]"
	laughs := "a0: &a0 [x]\n"
	for n := range 12 {
		laughs += fmt.Sprintf("a%d: &a%[1]d [%s]\n", n+1, strings.Repeat(fmt.Sprintf("*a%d, ", n), 9))
	}
	refused := [][2]string{
		{laughs, "with its aliases the document holds more than 100000 values"},
		{"a: &a " + strings.Repeat("x", 100_000) + "\nb: [" + strings.Repeat("*a, ", 1000) + "]", "with its aliases the document holds more than 4 MiB of text"},
		{filled("plans: ", "[", ""), "nested more than 32 deep"},
		{filled("plans:\n", "- ", ""), "nested more than 32 deep"},
		{filled(`{"plans": [`, "0,", "0]}"), "more than 100000 values"},
		{filled("plans: [", "a,", "]"), "more than 100000 values"},
		{filled("default_price: ", "<", ""), "more than 4 MiB of text"},
		{filled("colour: |\n  x", "\n", ""), "colour: is not a known field"},
		{filled(`colour: "`, "\t", `x"`), "more than 4 MiB of text"},
		{"plans: [{id: p, name: P, " + price + ", features: {" + strings.Repeat("a.", 2_000_000) + ": true}}]", "must be at most 255 characters"},
		{"plans: [" + strings.Repeat("{},", 99_000) + "]", "plans[0].id: is required"},
		{"plans: [&p {id: p, name: '', prices: []}" + strings.Repeat(",*p", 24_000) + "]", "plans[0].name: must not be empty"},
		{"feature_packages: [{id: all, name: All, features: {" + numbered("f%d: true,", 20_000) + "}}]\nplans:\n" +
			numbered("- {id: p%d, name: P, feature_package: all, "+price+"}\n", 5_000), "more than 250000 features between them"},
	}
	// At most three of the largest are in flight, which leaves room for the rest.
	var senders sync.WaitGroup
	room := make(chan struct{}, 3)
	for _, file := range refused {
		room <- struct{}{}
		senders.Go(func() {
			defer func() { <-room }()
			if r := s.put(catalogPath, file[0]).fails(422, "invalid_input").says(file[1]); len(r.body) > 1<<20 {
				t.Errorf("%s\nis answered with %d bytes", r.request, len(r.body))
			}
		})
	}
	senders.Wait()
	s.post("/api/v1/plans", laughs).fails(422, "invalid_input").says("with its aliases")
	s.survives(225)
}

func TestTheLargestCatalogIsExportedAndAppliedAgain(t *testing.T) {
	s := sandboxOnSQLite(t)
	const coupon = "- {code: C%d, percent_off: 25}\n" // three values, and five once its defaults are written out
	s.put(catalogPath, "coupons:\n"+numbered(coupon, 19_990)).is(200)
	s.put(catalogPath, "coupons:\n"+numbered("- {code: MORE%d, percent_off: 25}\n", 10)).fails(409, "catalog_too_large").says("100000 values")
	s.post("/api/v1/feature-packages", "id: more\nname: More\nfeatures:\n"+numbered("  f%d: true\n", 50)).fails(409, "catalog_too_large")
	sameValue(t, s.catalogCommand(s.catalogCommand("", "export"), "apply", "-", "--prune"), "No changes.\n")
	s.survives(225)
}

func TestACatalogOfLongTextsTakesLittleMoreMemoryToChange(t *testing.T) {
	s := sandboxOnSQLite(t)
	for _, letter := range []string{"x", "y"} {
		plan := "- {id: p%d, name: P, description: " + strings.Repeat(letter, 2000) + ", prices: [{id: p%[1]d, currency: USD, amount: 1, interval_months: 1}]}\n"
		s.put(catalogPath, "plans:\n"+numbered(plan, 1900)).is(200)
	}
	s.survives(275)
}
