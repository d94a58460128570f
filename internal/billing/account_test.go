package billing_test

import (
	"testing"

	. "github.com/regrade/regrade/internal/billing"
)

func TestAnUpdateNamesItsFieldsButNotTheirValues(t *testing.T) {
	acme := newStory(t).does(func(b *Book) error { b.Update(Profile{Name: new("Acme")}); return nil })
	b := acme.open()
	b.Update(Profile{Name: new("Acme")})
	expect(acme, "nothing to save", b.Effects.Empty(), true)
	b.Update(Profile{Email: new("billing@acme.example")})
	expect(acme, "the name", b.Name, "Acme")
	expect(acme, "the event", b.Effects.Events[0].Data, map[string]any{"fields": []string{"email"}})
}

func TestARecordNamesTheKeyThatCausedIt(t *testing.T) {
	acme := newStory(t).buys("basic").on("2025-07-01")
	expect(acme, "the key of the change", acme.change().Key, "key_1")
	expect(acme, "the key of a refill", acme.history.Entries[len(acme.history.Entries)-1].Key, "")
}
