package billing_test

import (
	"slices"
	"testing"

	. "github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/money"
)

// newcomer is an account that does not exist yet, on 16 June 2025.
func newcomer(t *testing.T) *story {
	s := newStory(t)
	s.stored, s.now, s.history = []byte(`{"id": "acme", "tag": "AAAAAAAAAAAA"}`), at("2025-06-16"), Effects{}
	return s
}

func running(price, start, end string) Portable {
	p := Portable{Running: Running{Price: price}}
	if start != "" {
		p.Running.Start = at(start)
	}
	if end != "" {
		p.Running.End = at(end)
	}
	return p
}

func (s *story) triesImport(p Portable) (result ImportResult, err error) {
	err = s.write(func(b *Book) (err error) {
		result, err = b.Import(p, Importing{})
		return err
	})
	return result, err
}

func (s *story) imports(p Portable, action ImportAction, remarks ...Remark) *story {
	s.t.Helper()
	result, err := s.triesImport(p)
	if err != nil || result.Action != action || !slices.Equal(result.Remarks, remarks) {
		s.t.Fatalf("got %+v, %v; want action %d and %v", result, err, action, remarks)
	}
	return s
}

func (s *story) refusesImport(p Portable, column string) *story {
	s.t.Helper()
	_, err := s.triesImport(p)
	return s.invalid(err, column)
}

func TestAnImportBillsNothingAndAnUpgradeProratesFromIt(t *testing.T) {
	acme := newcomer(t).imports(running("basic", "2025-06-01", "2025-07-01"), ImportCreated).isOn("basic", Active).runs("2025-06-01", "2025-07-01").hasCredits(100).invoiced()
	var kinds []EventType
	for _, e := range acme.history.Events {
		kinds = append(kinds, e.Type)
	}
	expect(acme, "events", kinds, []EventType{AccountCreated, SubscriptionStarted, CreditsRefilled})
	expect(acme, "imported", acme.history.Events[1].Data["imported"], any(true))
	acme.buys("pro", external).billed(credit(5000), charge(10000)).hasCredits(550)
}

func TestImportingAgainChangesNothingWhateverHasHappenedSince(t *testing.T) {
	row := running("basic", "2025-06-01", "2025-07-01")
	row.Name, row.Credits = "Acme", new(int64(70))
	acme := newcomer(t).imports(row, ImportCreated).spends(30).imports(row, ImportUnchanged).hasCredits(40)
	acme.on("2025-08-16").imports(row, ImportUnchanged).buys("pro", external).imports(row, ImportUnchanged).isOn("pro", Active)
	acme.does(cancel(ByAdmin, Now)).imports(row, ImportUnchanged).isOn("free", Active)
	row.Name = "Acme Ltd"
	acme.imports(row, ImportUpdated, CreditsKept).isOn("free", Active)
}

func TestAnImportReplacesAFreePriceButNeverAPaidOne(t *testing.T) {
	acme := newStory(t).on("2025-06-16").does(grant(7, at("2026-01-01")))
	acme.imports(running("basic", "2025-06-01", "2025-07-01"), ImportUpdated).hasCredits(107)
	acme.refusesImport(running("pro", "2025-06-01", "2025-07-01"), "account").refusesImport(running("basic", "2025-06-02", "2025-07-02"), "account")
	acme.on("2025-07-05").imports(running("basic", "2025-07-01", "2025-08-01"), ImportUnchanged)
}

func TestAnImportKeepsTheAnchorDay(t *testing.T) {
	april := func(edit func(*Running), start, end string) {
		row, s := running("basic", start, end), newcomer(t)
		edit(&row.Running)
		s.now = at("2025-04-10")
		s.imports(row, ImportCreated).runs("2025-03-31", "2025-04-30").on("2025-04-30").runs("2025-04-30", "2025-05-31")
	}
	april(func(*Running) {}, "2025-03-31", "2025-04-30")
	april(func(*Running) {}, "2025-03-31", "")
	april(func(r *Running) { r.AnchorDay = 31 }, "", "2025-04-30")
	april(func(r *Running) { r.AnchorDay = 31 }, "", "")
	april(func(r *Running) { r.Anchor = at("2024-01-31") }, "", "")
	april(func(r *Running) { r.Began = at("2024-12-31") }, "", "2025-04-30")
	newcomer(t).imports(running("basic", "2025-05-30", "2025-06-30"), ImportCreated).on("2025-06-30").runs("2025-06-30", "2025-07-30")
	wrong := running("basic", "2025-06-01", "2025-07-01")
	wrong.Running.AnchorDay = 15
	newcomer(t).refusesImport(wrong, "anchor")
}

func TestAPeriodThatHasEndedIsNotBilledBack(t *testing.T) {
	row := running("basic", "2025-01-31", "2025-02-28")
	row.Running.Payer = CustomerPays
	newcomer(t).imports(row, ImportCreated, RolledForward).runs("2025-05-31", "2025-06-30").hasCredits(100).sweeps().invoiced()
	row.Running.CancelAtPeriodEnd = true
	newcomer(t).imports(row, ImportCreated, AlreadyOver).isOn("free", Active).hasCredits(10)
	newcomer(t).imports(running("pro-term", "2025-01-01", "2025-02-01"), ImportCreated, AlreadyOver).isOn("free", Active)

	row = running("basic", "2025-04-01", "2025-05-01")
	row.Running.ScheduledPrice = "pro-yearly"
	newcomer(t).imports(row, ImportCreated, RolledForward).isOn("pro-yearly", Active).runs("2025-05-01", "2026-05-01")
}

func TestATrialGoesOnOrHasBecomeAPaidPeriod(t *testing.T) {
	row := running("pro", "2025-06-04", "2025-06-18")
	row.Running.Status = Trialing
	acme := newcomer(t).imports(row, ImportCreated).isOn("pro", Trialing).hasCredits(1000).sweeps()
	expect(acme, "reminders", len(acme.eventTimes(TrialEnding)), 0)
	acme.on("2025-06-18").isOn("pro", Active).runs("2025-06-18", "2025-07-18").invoiced(20000)

	late := newcomer(t)
	late.now = at("2025-08-01")
	late.imports(row, ImportCreated, RolledForward).isOn("pro", Active).runs("2025-07-18", "2025-08-18").invoiced()
}

func TestTimePaidAheadIsKept(t *testing.T) {
	acme := newcomer(t).imports(running("basic", "", "2025-09-01"), ImportCreated, IrregularPeriod)
	expect(acme, "the upgrade", acme.quote("pro", external).Subtotal, 25000)
	acme.on("2025-08-31").invoiced().on("2025-09-01").invoiced(10000)

	odd := newcomer(t).imports(running("basic", "2025-06-10", "2025-07-20"), ImportCreated, IrregularPeriod).runs("2025-06-10", "2025-07-20")
	odd.on("2025-07-20").runs("2025-07-20", "2025-08-20").invoiced(10000)

	term := newcomer(t).imports(running("pro-term", "2025-06-10", "2025-07-20"), ImportCreated, IrregularPeriod).buys("pro-term", extend, external)
	expect(term, "the end", term.state().Subscription.Ends(), at("2025-08-20"))
}

func TestASubscriberKeepsTheAmountThatItPays(t *testing.T) {
	for amount, oneMoreSeat := range map[money.Amount]money.Amount{18000: 19000, 1600: 1800} {
		row := running("pro", "2025-06-01", "2025-07-01")
		row.Running.Seats, row.Running.Amount = 8, &amount
		acme := newcomer(t).imports(row, ImportCreated, OwnAmount).hasSeats(8).on("2025-07-01").invoiced(amount)
		acme.buys("", seats(9), external).billed(credit(amount), charge(oneMoreSeat))
	}
}

func TestAnAmountForSeveralSeatsIsNotGuessed(t *testing.T) {
	row := running("pro", "2025-06-01", "2025-07-01")
	row.Running.Seats, row.Running.Basis = 10, UnknownBasis
	for _, amount := range []money.Amount{25000, 2500} {
		row.Running.Amount = &amount
		newcomer(t).imports(row, ImportCreated).on("2025-07-01").invoiced(25000)
	}
	row.Running.Amount = new(money.Amount(2000))
	acme := newcomer(t).refusesImport(row, "amount")
	row.Running.Basis = ForEachSeat
	acme.imports(row, ImportCreated, OwnAmount).on("2025-07-01").invoiced(20000)
}

func TestAPeriodThatWasPastDueEarnsNoCredit(t *testing.T) {
	row := running("basic", "2025-06-01", "2025-07-01")
	row.Running.Status = PastDue
	newcomer(t).imports(row, ImportCreated, WasPastDue).isOn("basic", Active).buys("pro", external).billed(credit(0), charge(10000))
}

func TestCreditsBeyondAnAllowanceLast(t *testing.T) {
	row := running("basic-yearly", "2025-01-10", "2026-01-10")
	row.Credits = new(int64(250))
	newcomer(t).imports(row, ImportCreated).hasCredits(250).spends(100).on("2025-07-10").hasCredits(250)
	row.Credits = new(int64(0))
	newcomer(t).imports(row, ImportCreated).hasCredits(0).on("2025-07-10").hasCredits(100)
	newStory(t).imports(Portable{Credits: new(int64(50))}, ImportUpdated).hasCredits(50).spends(50).imports(Portable{Credits: new(int64(50))}, ImportUnchanged)
}

func TestCreditsThatTopUpAnAccountKeepTheirExpiry(t *testing.T) {
	lots := []Lot{{Amount: 300, ExpiresAt: at("2025-06-10")}, {Amount: 500, ExpiresAt: at("2025-06-20")}}
	row := Portable{Credits: new(int64(850)), Lasting: new(int64(40)), Lots: lots}
	here := func() *story { return newStory(t).on("2025-06-16") }
	here().hasCredits(10).imports(row, ImportUpdated).hasCredits(550).on("2025-06-20").hasCredits(50)
	here().does(grant(200, at("2025-06-20"))).imports(row, ImportUpdated).hasCredits(550).on("2025-06-20").hasCredits(50)
	here().does(grant(440, at("2026-01-01"))).imports(row, ImportUpdated).hasCredits(550).on("2025-06-20").hasCredits(450)

	here().imports(Portable{Lots: lots}, ImportUpdated).hasCredits(500).on("2025-06-20").hasCredits(10)
	here().refusesImport(Portable{Credits: new(int64(799)), Lots: lots}, "credits")
}

func TestImportedCreditsWithOneExpiryAddUp(t *testing.T) {
	row := running("basic", "2025-06-01", "2025-07-01")
	row.Lots = []Lot{{Amount: 500, ExpiresAt: at("2025-06-20")}, {Amount: 200, ExpiresAt: at("2025-06-20")}}
	newcomer(t).imports(row, ImportCreated).hasCredits(800).on("2025-06-20").hasCredits(100)
	newStory(t).on("2025-06-16").does(grant(50, at("2025-06-20"))).imports(row, ImportUpdated).hasCredits(800).on("2025-06-20").hasCredits(100)
}

func TestRowsThatCannotBeAreRefused(t *testing.T) {
	crowded := running("basic", "", "")
	crowded.Running.Seats = 4
	yearly := running("basic", "2025-01-01", "2026-01-01")
	yearly.Running.Amount = new(money.Amount(100000))
	newcomer(t).refusesImport(crowded, "seats").refusesImport(yearly, "amount").
		refusesImport(running("basic", "2025-06-17", "2025-07-17"), "period_start").
		refusesImport(running("basic", "2025-06-01", "2025-05-01"), "period_end").
		refusesImport(running("basic", "", "2040-01-01"), "period_end").
		refusesImport(running("pro-life", "", "2026-01-01"), "period_end")
}

func TestCollectingStartsWithTheNextRenewal(t *testing.T) {
	row := running("pro", "2025-06-01", "2025-07-01")
	acme := newcomer(t).imports(row, ImportCreated).card(Paid).on("2025-07-02").invoiced(20000).called().buys("basic", external)
	expect(acme, "awaiting", acme.state().Subscription.Collectable(), true)
	acme.does(func(b *Book) error { b.Collect(); return nil }).called().on("2025-08-01").isOn("basic", Active).called(10000)
}
