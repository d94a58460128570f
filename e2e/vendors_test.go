package e2e

import (
	"maps"
	"slices"
	"strings"
	"testing"
)

// vendorBadBody is a body that a vendor's route must refuse, and words that the answer must hold.
type vendorBadBody struct{ body, cause string }

// vendorBadBodies spoils a request in each way that is the same for every vendor. others is its fields beside the text field.
func vendorBadBodies(others, field string) []vendorBadBody {
	with := func(value string) string { return `{` + others + `"` + field + `": ` + value + `}` }
	return []vendorBadBody{
		{`{` + others, "JSON"},
		{`[]`, "must be a JSON object"},
		{`{` + strings.TrimSuffix(others, ", ") + `}`, "is required"},
		{with(`7`), "expected string"},
		{with(`""`), "length"},
		{with(`"pro-monthly", "colour": "red"`), "is not a known field"},
		{with(`"pro\u0000"`), "NUL"},
		{with("\"pro\xff\""), "UTF-8"},
	}
}

var vendorHugeBody = `{"padding": "` + strings.Repeat("x", 1<<20) + `"}`

// vendorWritesNothing fails the test if the steps make an account or write to one, which would raise its version.
func vendorWritesNothing(s *server, steps func()) {
	s.t.Helper()
	const accounts = "/api/v1/accounts?limit=100"
	before := s.get(accounts).is(200)
	steps()
	s.get(accounts).equals(before.body)
}

// vendorCharged makes a partner whose payer account, of the same id, has a card with the outcome. It returns the key.
func vendorCharged(s *server, id, outcome string) string {
	s.t.Helper()
	key := s.partner(id, "basic")
	s.customer(id, "")
	s.card(id, outcome)
	s.put("/api/v1/partners/"+id, `{"name": %q, "plans": ["basic", "pro"], "credit_packages": ["ai-pack"], "payer": %[1]q}`, id).is(200)
	return key
}

// vendorOperations checks that an OpenAPI document has just these operations, and returns it.
func vendorOperations(t *testing.T, s *server, prefix string, want ...string) reply {
	t.Helper()
	document := s.anonymous().get(prefix+"/openapi.json").is(200).has(`{"servers": [{"url": %q}]}`, prefix)
	paths, _ := document.at("paths").value.(map[string]any)
	var got []string
	for path, item := range paths {
		for method := range maps.Keys(item.(map[string]any)) {
			got = append(got, method+" "+path)
		}
	}
	slices.Sort(got)
	if slices.Sort(want); !slices.Equal(got, want) {
		t.Errorf("%s describes %q, want %q", prefix, got, want)
	}
	return document
}
