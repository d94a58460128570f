package calendar

import (
	"testing"
	"time"
)

func at(t *testing.T, text string) time.Time {
	t.Helper()
	parsed, err := time.Parse(time.RFC3339, text)
	if err != nil {
		t.Fatal(err)
	}
	return parsed
}

// The dates are those that Polar, Lago, Flexprice and OpenMeter test for, and that Stripe documents.
func TestBoundariesAgreeWithOtherBillingSystems(t *testing.T) {
	for _, c := range []struct {
		source, anchor string
		months         int
		boundaries     map[int]string
	}{
		{"polar", "2024-01-31T00:00:00Z", 1, map[int]string{1: "2024-02-29T00:00:00Z", 2: "2024-03-31T00:00:00Z", 3: "2024-04-30T00:00:00Z"}},
		{"lago-api", "2022-02-28T00:00:00Z", 1, map[int]string{
			11: "2023-01-28T00:00:00Z",
			12: "2023-02-28T00:00:00Z",
			13: "2023-03-28T00:00:00Z",
			14: "2023-04-28T00:00:00Z",
			15: "2023-05-28T00:00:00Z",
			16: "2023-06-28T00:00:00Z",
			17: "2023-07-28T00:00:00Z",
			18: "2023-08-28T00:00:00Z",
			19: "2023-09-28T00:00:00Z",
			20: "2023-10-28T00:00:00Z",
			21: "2023-11-28T00:00:00Z",
			22: "2023-12-28T00:00:00Z",
		}},
		{"lago-api", "2022-12-31T00:00:00Z", 3, map[int]string{1: "2023-03-31T00:00:00Z", 2: "2023-06-30T00:00:00Z", 3: "2023-09-30T00:00:00Z", 4: "2023-12-31T00:00:00Z"}},
		{"lago-api", "2020-02-29T00:00:00Z", 12, map[int]string{3: "2023-02-28T00:00:00Z"}},
		{"flexprice", "2024-12-31T05:07:00Z", 2, map[int]string{1: "2025-02-28T05:07:00Z"}},
		{"flexprice", "2024-01-31T23:45:30Z", 1, map[int]string{1: "2024-02-29T23:45:30Z"}},
		{"flexprice", "2023-02-28T18:15:30Z", 12, map[int]string{1: "2024-02-28T18:15:30Z"}},
		{"openmeter", "2025-01-31T15:00:00Z", 1, map[int]string{6: "2025-07-31T15:00:00Z", 7: "2025-08-31T15:00:00Z", 8: "2025-09-30T15:00:00Z", 9: "2025-10-31T15:00:00Z"}},
		{"openmeter", "2024-12-31T00:00:00Z", 6, map[int]string{1: "2025-06-30T00:00:00Z"}},
		{"stripe", "2023-01-31T00:00:00Z", 1, map[int]string{1: "2023-02-28T00:00:00Z", 2: "2023-03-31T00:00:00Z", 3: "2023-04-30T00:00:00Z"}},
	} {
		for n, text := range c.boundaries {
			anchor, want := at(t, c.anchor), at(t, text)
			if got := Boundary(anchor, n*c.months); !got.Equal(want) {
				t.Errorf("%s: boundary %d from %s = %s, want %s", c.source, n, c.anchor, got, want)
			}
			if got := PeriodAt(anchor, c.months, want).Start; !got.Equal(want) {
				t.Errorf("%s: the period at %s starts at %s", c.source, want, got)
			}
			if got := PeriodAt(anchor, c.months, want.Add(-time.Second)).End; !got.Equal(want) {
				t.Errorf("%s: the period before %s ends at %s", c.source, want, got)
			}
		}
	}
}

func TestTheZoneOfAnAnchorDoesNotMoveItsBoundaries(t *testing.T) {
	got := Boundary(at(t, "2025-02-01T01:00:00+02:00"), 1)
	if want := at(t, "2025-02-28T23:00:00Z"); !got.Equal(want) {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestMonthsUntilFollowsTheAnchor(t *testing.T) {
	anchor := at(t, "2025-01-31T00:00:00Z")
	for _, c := range []struct {
		from, until string
		n, per      int64
	}{
		{"2025-01-31", "2025-04-30", 3, 1}, {"2025-02-28", "2025-04-30", 2, 1}, {"2025-04-30", "2025-04-30", 0, 1},
		{"2025-02-28", "2025-04-15", 3, 2}, {"2025-01-31", "2025-02-07", 1, 4},
	} {
		if n, per := MonthsUntil(anchor, at(t, c.from+"T00:00:00Z"), at(t, c.until+"T00:00:00Z")); n*c.per != c.n*per {
			t.Errorf("from %s to %s: %d/%d months, want %d/%d", c.from, c.until, n, per, c.n, c.per)
		}
	}
}
