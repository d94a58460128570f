package simulator

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/regrade/regrade/internal/pgtest"
)

var (
	seedFlag  = flag.Uint64("seed", 1, "the seed of the first life")
	livesFlag = flag.Int("lives", 0, "how many lives to play, each with the next seed (default 4 on SQLite and 1 on PostgreSQL)")
	stepsFlag = flag.Int("steps", 0, "the steps of each life (default 1500 on SQLite and 400 on PostgreSQL)")
	traceFlag = flag.Bool("trace", false, "print every step, and the accounts after it")
)

// enoughSteps is how many it takes for a run to be expected to meet everything.
const enoughSteps = 6000

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func sqlite(t *testing.T) string { return filepath.Join(t.TempDir(), "regrade.db") }

func TestSQLite(t *testing.T) { playLives(t, 4, 1500, sqlite) }

func TestPostgres(t *testing.T) { playLives(t, 1, 400, pgtest.Database) }

func playLives(t *testing.T, lives, steps int, database func(*testing.T) string) {
	lives, steps = cmp.Or(*livesFlag, lives), cmp.Or(*stepsFlag, steps)
	seen, years, test := map[string]int{}, 0.0, t.Name()
	for seed := *seedFlag; seed < *seedFlag+uint64(lives); seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			l := newLife(t.Context(), seed, database(t), seen)
			if failed, ok := errors.AsType[*failure](l.play(steps)); ok {
				t.Fatalf("%v\nreplay it with:\n  %s", failed, failed.command(test))
			}
			years += l.world.Now.Sub(l.born).Hours() / 24 / 365.25
		})
	}
	if t.Failed() || years == 0 {
		return
	}
	var counts strings.Builder
	for _, what := range slices.Sorted(maps.Keys(seen)) {
		fmt.Fprintf(&counts, "\n%9d %s", seen[what], what)
	}
	steps *= lives
	t.Logf("%d steps in %d lives, %.0f years in all:%s", steps, lives, years, &counts)
	if never := neverSeen(seen); steps >= enoughSteps && len(never) > 0 {
		t.Errorf("%d steps never met: %s", steps, strings.Join(never, "; "))
	}
}

func TestASeedAlwaysPlaysTheSameLife(t *testing.T) {
	history := func(seed uint64) []string {
		l := newLife(t.Context(), seed, sqlite(t), map[string]int{})
		if err := l.play(150); err != nil {
			t.Fatal(err)
		}
		var lines []string
		for _, step := range l.history {
			lines = append(lines, step.text)
		}
		return lines
	}
	first := history(7)
	if !slices.Equal(first, history(7)) {
		t.Error("one seed played two lives")
	}
	if slices.Equal(first, history(8)) {
		t.Error("two seeds played one life")
	}
}

func TestAFailureNamesItsSeedAndReplays(t *testing.T) {
	overcharged := func(steps int) *failure {
		l := newLife(t.Context(), 7, sqlite(t), map[string]int{})
		l.bank.overchargesAt = 5
		failed, ok := errors.AsType[*failure](l.play(steps))
		if !ok {
			t.Fatal("the provider took a cent too much, and nothing failed")
		}
		return failed
	}
	first := overcharged(2000)
	if again := overcharged(first.step); again.Error() != first.Error() {
		t.Errorf("the failure was\n%v\nand its replay\n%v", first, again)
	}
	if text := first.Error(); !strings.HasPrefix(text, fmt.Sprintf("seed 7, step %d,", first.step)) || !strings.Contains(text, "Collected") {
		t.Errorf("the failure does not say where or what:\n%s", text)
	}
	if command := first.command("TestSQLite"); !strings.Contains(command, fmt.Sprintf("-seed 7 -lives 1 -steps %d", first.step)) {
		t.Errorf("the command is %s", command)
	}
}
