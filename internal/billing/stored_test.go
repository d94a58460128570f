package billing_test

import (
	"bytes"
	"embed"
	"encoding/json"
	"reflect"
	"testing"

	"github.com/google/go-cmp/cmp"

	. "github.com/regrade/regrade/internal/billing"
)

// Databases hold records in these forms. Add to the files, but never edit what they have. Most set fields that no real record has together.
var (
	//go:embed testdata/*.json
	frozen embed.FS
	//go:embed testdata/waiting.json
	waitingAccount []byte

	frozenTypes = map[string]any{
		"every_field": Account{}, "waiting": Account{}, "deals": Account{}, "taxed": Account{},
		"payment": Payment{}, "invoice": Invoice{}, "entry": Entry{}, "balance_entry": BalanceEntry{},
	}
)

func TestTheStoredFormIsFrozen(t *testing.T) {
	held := map[string]bool{}
	for name, kind := range frozenTypes {
		record := reflect.New(reflect.TypeOf(kind))
		stored, err := frozen.ReadFile("testdata/" + name + ".json")
		if err == nil {
			err = json.Unmarshal(stored, record.Interface())
		}
		if err != nil {
			t.Fatal(name, err)
		}
		again, err := json.MarshalIndent(record.Interface(), "", " ")
		if diff := cmp.Diff(string(bytes.TrimSpace(stored)), string(again)); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
		noteFields(record, held)
	}
	for field, set := range held {
		if !set {
			t.Errorf("no file in testdata sets %s", field)
		}
	}
}

// noteFields notes each stored field within a value, and whether it has been seen set.
func noteFields(v reflect.Value, held map[string]bool) {
	switch v.Kind() {
	case reflect.Pointer:
		noteFields(v.Elem(), held)
	case reflect.Slice, reflect.Map:
		for _, item := range v.Seq2() {
			noteFields(item, held)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			if field := v.Type().Field(i); field.IsExported() && field.Tag.Get("json") != "-" {
				name := v.Type().Name() + "." + field.Name
				held[name] = held[name] || !v.Field(i).IsZero()
				noteFields(v.Field(i), held)
			}
		}
	}
}

// The account is on Pro at half price, with Basic scheduled and Team waiting for its link.
func TestAStoredAccountKeepsItsMeaning(t *testing.T) {
	load := func() *story {
		acme := newStory(t)
		acme.stored = waitingAccount
		waiting := acme.state().Waiting
		acme.last, acme.payments[waiting.Payment.ID] = waiting.Change.ID, waiting.Payment
		acme.changes[acme.last] = waiting.Change
		return acme.on("2025-06-16 12:00:00").hasSeats(3).hasCredits(1057)
	}
	load().on("2025-09-01").isOn("basic", Active).invoiced(5000, 5000, 10000)
	load().paysLink().as(Upgrade, Applied).billed(credit(5500), charge(7500)).runs("2025-06-01", "2025-07-01").on("2025-07-01").invoiced(2000, 15000)
}

func TestARecordsIDNamesItsAccount(t *testing.T) {
	tag, serial := SplitID("inv_ACME0000000017")
	if tag != "ACME00000000" || serial != 17 {
		t.Errorf("got %q and %d", tag, serial)
	}
	for _, id := range []string{"", "inv", "inv_ACME00000000", "inv_ACME00000000x"} {
		if _, serial := SplitID(id); serial != 0 {
			t.Errorf("%q has the serial %d", id, serial)
		}
	}
}
