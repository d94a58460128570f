package store

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/regrade/regrade/internal/billing"
)

// The database, with its LIKE and its index of shortened terms, must find what comparing the words in Go does.
func FuzzASearchFindsTheStartsOfWords(f *testing.F) {
	for _, pair := range [][2]string{{"O'Neill Widgets", "neill WID"}, {"100% a_b!", "%"}, {"axb", "a_b"}, {"a!%", "a!"}, {"東京電機 École", "電機 é"},
		{strings.Repeat("é", 200), strings.Repeat("É", 150)}, {"e\u0301x", "\u0301"}, {"a\U0010ffff", "a"}, {"İ\u00a0b", "b"}} {
		f.Add(pair[0], pair[1])
	}
	s, err := Open(f.Context(), filepath.Join(f.TempDir(), "regrade.db"), serving)
	if err != nil {
		f.Fatal(err)
	}
	defer func() { _ = s.Close() }()
	f.Fuzz(func(t *testing.T, name, query string) {
		words := strings.Fields(SearchKey(query))
		if !utf8.ValidString(name) || !utf8.ValidString(query) || strings.Contains(name+query, "\x00") || len(name+query) > 1000 || len(words) > maxWords {
			return // the APIs refuse it, or the search leaves words out
		}
		must(t, touch(t.Context(), s, "acme", func(a *billing.Account) { a.Name = name }))
		terms := startsOf(name)
		for _, word := range strings.Fields(SearchKey(name)) {
			if !slices.Contains(terms, word) {
				t.Errorf("%q is not among the terms of %q", word, name)
			}
		}
		want := !slices.ContainsFunc(words, func(word string) bool {
			return !slices.ContainsFunc(terms[:min(len(terms), maxTerms)], func(term string) bool { return strings.HasPrefix(term, word) })
		})
		found, err := s.Accounts(t.Context(), AccountFilter{Name: query}, Range{Limit: 1})
		if must(t, err); (len(found.Items) == 1) != want {
			t.Errorf("%q finding %q should be %t", query, name, want)
		}
	})
}
