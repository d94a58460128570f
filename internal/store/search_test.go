package store

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/pgtest"
)

func TestAccountsAreFoundByTheStartsOfTheirWords(t *testing.T) {
	pgtest.Both(t, func(t *testing.T, location string) {
		s, ctx := open(t, location), t.Context()
		must(t, touch(ctx, s, "Cus_1", func(a *billing.Account) { a.Name, a.Email = "Old Name", "old@old.example" }))
		must(t, touch(ctx, s, "Cus_1", func(a *billing.Account) { a.Name, a.Email = "O'Neill Widgets", "Billing@widgets.example" }))
		must(t, touch(ctx, s, "cus_2", func(a *billing.Account) { a.Name = "東京電機 École" }))
		must(t, touch(ctx, s, "long", func(a *billing.Account) { a.Name = strings.Repeat("é", 255) }))
		// So many share this word that it is not looked up in the index.
		must(t, s.Write(ctx, "", func(_ context.Context, tx *Tx) error {
			for i := range fewMatches {
				tx.saveTerms("", "", fmt.Sprint(i), " widgets")
			}
			return nil
		}))
		for filter, want := range map[AccountFilter]string{
			{Name: "WID"}: "Cus_1", {Name: "widgets neill"}: "Cus_1", {Name: "o'n"}: "Cus_1", {Name: "idgets"}: "", {Name: "widgets école"}: "", {Name: "old"}: "",
			{Name: "電機"}: "cus_2", {Name: "éCO"}: "cus_2", {Name: "billing"}: "", {Name: strings.Repeat("É", 200)}: "long", {Name: "%"}: "",
			{Text: "billing@w"}: "Cus_1", {Text: "@widgets.example"}: "Cus_1", {Text: "CUS_"}: "cus_2 Cus_1", {Text: "neill cus"}: "Cus_1", {Text: "old.example"}: "",
		} {
			page, err := s.Accounts(ctx, filter, Range{Limit: 10})
			var found []string
			for _, a := range page.Items {
				found = append(found, a.ID)
			}
			if got := strings.Join(found, " "); err != nil || got != want {
				t.Errorf("%+v finds %q (%v), want %q", filter, got, err, want)
			}
		}
	})
}
