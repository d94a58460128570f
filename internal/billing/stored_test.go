package billing_test

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"testing"

	"github.com/google/go-cmp/cmp"

	. "github.com/regrade/regrade/internal/billing"
)

// Databases hold accounts in this form. Add to these files, but never edit what they have.
var (
	//go:embed testdata/every_field.json
	everyField []byte // sets fields that no real account has together
	//go:embed testdata/waiting.json
	waitingAccount []byte
	//go:embed testdata/deals.json
	deals []byte // holds, a move, overrides and a suspension
)

func TestTheStoredFormIsFrozen(t *testing.T) {
	for _, stored := range [][]byte{everyField, waitingAccount, deals} {
		var account Account
		if err := json.Unmarshal(stored, &account); err != nil {
			t.Fatal(err)
		}
		again, err := json.MarshalIndent(account, "", " ")
		if diff := cmp.Diff(string(bytes.TrimSpace(stored)), string(again)); err != nil || diff != "" {
			t.Errorf("%v\n%s", err, diff)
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
