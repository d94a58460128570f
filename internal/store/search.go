package store

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/regrade/regrade/internal/billing"
)

// Bounds on the words of a search, on the terms of an account's name, and on the bytes of a term that are indexed.
const (
	maxWords = 8
	maxTerms = 32
	maxTerm  = 255
)

// fewMatches is how many accounts a search may match and still be found through the index of terms.
// Beyond that they are so many that walking the list finds a page of them sooner.
const fewMatches = 5000

// SearchKey is the form in which emails and names are compared.
func SearchKey(text string) string { return strings.ToLower(strings.TrimSpace(text)) }

// startsOf lists the ends of a name's words, from wherever a reader would start one:
// at punctuation and after it, and at every character of a script that has no spaces.
func startsOf(name string) (terms []string) {
	joins := func(r rune) bool {
		return unicode.In(r, unicode.L, unicode.N) && !unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai)
	}
	for _, word := range strings.Fields(SearchKey(name)) {
		within := false
		for i, r := range word {
			if unicode.IsMark(r) && i > 0 {
				continue
			}
			if !within || !joins(r) {
				terms = append(terms, word[i:])
			}
			within = joins(r)
		}
	}
	return terms
}

// findable is what an account can be searched for by.
type findable struct{ id, externalID, name, email string }

// terms are those of the name, and then the ids, the email and its domain.
func (f findable) terms() (name, others string) {
	domain := f.email[strings.LastIndexByte(f.email, '@')+1:]
	return spaced(startsOf(f.name)), spaced(strings.Fields(SearchKey(f.id + " " + f.externalID + " " + f.email + " " + domain)))
}

// spaced puts a space before each term, so that LIKE can find its start.
func spaced(terms []string) string {
	if len(terms) == 0 {
		return ""
	}
	return " " + strings.Join(terms[:min(len(terms), maxTerms)], " ")
}

func indexed(terms string) []string {
	list := strings.Fields(terms)
	for i, term := range list {
		list[i] = cut(term)
	}
	slices.Sort(list)
	return slices.Compact(list)
}

func cut(term string) string { return strings.ToValidUTF8(term[:min(len(term), maxTerm)], "") }

// saveTerms replaces the terms that an account had, under the id that it had, with those that it has.
func (tx *Tx) saveTerms(oldID, old, id, terms string) {
	for _, term := range indexed(old) {
		tx.save("DELETE FROM account_terms WHERE term = $1 AND account_id = $2", term, oldID)
	}
	sql, args := "", []any{id}
	for _, term := range indexed(terms) {
		args = append(args, term)
		sql += fmt.Sprintf(", ($%d, $1)", len(args))
	}
	if sql != "" {
		tx.save("INSERT INTO account_terms (term, account_id) VALUES "+sql[2:], args...)
	}
}

// AccountFilter narrows a list of accounts. An empty field lets all through.
type AccountFilter struct {
	ID, Partner, Plan, Price, Status string
	Email                            string // the whole address, in any case
	Name                             string // words that each start a word of the name, in any case
	Text                             string // the same, or the start of an id, the email or its domain
	WithDeleted                      bool
	NoHidden                         bool // neither suspended nor erased ones, whatever else is asked for
	NoPartner                        bool
}

var likeEscaper = strings.NewReplacer("!", "!!", "%", "!%", "_", "!_")

func starting(term string) string { return "% " + likeEscaper.Replace(term) + "%" }

// condition adds to a query's WHERE clause. Each ? stands for the next value.
func (s *statement) condition(sql string, values ...any) {
	for _, value := range values {
		s.args = append(s.args, value)
		sql = strings.Replace(sql, "?", fmt.Sprint("$", len(s.args)), 1)
	}
	s.sql += " AND " + sql
}

// Accounts lists accounts as they were last saved.
func (r Reader) Accounts(ctx context.Context, f AccountFilter, want Range) (Page[*billing.Account], error) {
	s, order := stmt("SELECT seq, document FROM accounts WHERE true"), "seq"
	for _, equal := range [][2]string{{"id", f.ID}, {"partner", f.Partner}, {"plan", f.Plan}, {"price", f.Price}, {"status", f.Status}, {"email_key", SearchKey(f.Email)}} {
		if equal[1] != "" {
			s.condition(equal[0]+" = ?", equal[1])
		}
	}
	if f.Status != "" && f.Status != string(billing.Active) {
		s.condition("status <> 'active'") // the condition of accounts_by_status, which a parameter would not meet
	}
	if f.NoHidden {
		s.condition("coalesce(status, '') NOT IN ('" + Suspended + "', '" + Deleted + "')")
	} else if f.Status == "" && !f.WithDeleted {
		s.condition("coalesce(status, '') <> '" + Deleted + "'")
	}
	if f.NoPartner {
		s.condition("partner IS NULL")
	}
	rare, err := r.rarest(ctx, s.searching(f))
	if err != nil {
		return Page[*billing.Account]{}, err
	}
	if rare != "" {
		s.condition("id IN (SELECT account_id FROM account_terms WHERE term >= ? AND term < ?)", rare, rare+string(unicode.MaxRune))
	}
	if rare != "" || f.ID != "" || f.Email != "" {
		order = "seq + 0" // few match, so the planner must not walk the list in order
	}
	return page(ctx, r, s, order, want, scanDocument[*billing.Account])
}

// searching adds the conditions for words, and gives the starts of terms that every match has.
func (s *statement) searching(f AccountFilter) (starts []string) {
	const like = " LIKE ? ESCAPE '!'"
	words := func(text string) []string {
		all := strings.Fields(SearchKey(text))
		return all[:min(len(all), maxWords)]
	}
	for _, word := range words(f.Name) {
		s.condition("name_terms"+like, starting(word))
		starts = append(starts, word)
	}
	for _, word := range words(f.Text) {
		word = cmp.Or(strings.TrimPrefix(word, "@"), word)
		s.condition("(name_terms"+like+" OR other_terms"+like+")", starting(word), starting(word))
		starts = append(starts, word)
	}
	return starts
}

// rarest is a start that few terms have, or "" if all are common.
func (r Reader) rarest(ctx context.Context, starts []string) (rare string, err error) {
	least := fewMatches
	for _, start := range starts {
		var n int
		start = cut(start)
		s := stmt("SELECT count(*) FROM (SELECT 1 FROM account_terms WHERE term >= $1 AND term < $2 ORDER BY term LIMIT $3) t", start, start+string(unicode.MaxRune), least)
		if err := r.one(ctx, s, &n); err != nil {
			return "", err
		}
		if n < least {
			rare, least = start, n
		}
	}
	return rare, nil
}
