package e2e

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"flag"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/regrade/regrade/internal/pgtest"
	"github.com/regrade/regrade/internal/store"
)

var freeze = flag.Bool("freeze", false, "keep a database of the current format on each engine in testdata/formats, unless there is one")

// frozenURL keeps the links in the answers the same, whatever port the server has.
const frozenURL = "--public-url=https://billing.example.com"

// frozenPath starts the names of a database as a release left it, and of what that release answered.
func frozenPath(format, location string) string {
	engine := "sqlite"
	if store.IsPostgres(location) {
		engine = "postgres"
	}
	return filepath.Join("testdata", "formats", format, engine)
}

func currentFormat(t *testing.T) int {
	migrations, err := os.ReadDir("../internal/store/migrations/sqlite")
	if err != nil {
		t.Fatal(err)
	}
	return len(migrations)
}

// answers reads everything that the API shows of the stored records, except the delivery log, which the wall clock prunes.
func (s *server) answers() map[string]json.RawMessage {
	paths := []string{"catalog", "accounts?limit=100", "accounts?name=soci", "accounts?status=deleted", "audit?limit=100", "coupons", "keys", "moves", "webhooks", "revenue",
		"partners", "partners/reseller/statement", "partners/reseller/settlements"}
	for _, a := range append(s.all("/api/v1/accounts"), s.all("/api/v1/accounts?status=deleted")...) {
		for _, list := range []string{"changes", "invoices", "payments", "members", "credits/ledger", "audit"} {
			paths = append(paths, "accounts/"+a.text("id")+"/"+list+"?limit=100")
		}
	}
	answers := map[string]json.RawMessage{}
	for _, path := range paths {
		answers[path] = json.RawMessage(s.get("/api/v1/" + path).is(200).body)
	}
	return answers
}

func freezeFormat(t *testing.T, location, path string) {
	s := start(t, location, "--sandbox", frozenURL)
	s.on("2027-04-01")
	s.put("/api/v1/catalog", shop).is(200)
	s.livesALittle()
	answers, err := json.Marshal(s.answers())
	s.stop()
	var database string
	if store.IsPostgres(location) {
		// What pg_dump says of its own version would not load into an older psql.
		database = regexp.MustCompile(`(?m)^(\\(un)?restrict|--).*\n`).ReplaceAllString(postgresTool(t, "pg_dump", "--no-owner", location), "")
	} else {
		database = contents(t, location)
	}
	if err := errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o755)); err != nil || t.Failed() {
		t.Fatal(err)
	}
	for name, text := range map[string]string{path + ".gz": database, path + "-answers.json.gz": string(answers)} {
		var packed bytes.Buffer
		packer := gzip.NewWriter(&packed)
		_, err := io.WriteString(packer, text)
		if err := errors.Join(err, packer.Close(), os.WriteFile(name, packed.Bytes(), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
}

func unpacked(t *testing.T, path string) []byte {
	t.Helper()
	reader, err := gzip.NewReader(strings.NewReader(contents(t, path)))
	if err != nil {
		t.Fatal(err)
	}
	text, err := io.ReadAll(reader)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

// thaw puts a kept database in the place of an empty one.
func thaw(t *testing.T, path, location string) {
	t.Helper()
	database := unpacked(t, path+".gz")
	if store.IsPostgres(location) {
		postgresTool(t, "psql", "--no-psqlrc", "--quiet", "--set", "ON_ERROR_STOP=1", "--file", savedAs(t, "dump.sql", string(database)), location)
	} else if err := os.WriteFile(location, database, 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestADatabaseOfEveryFormatOpensWholeAndLivesOn(t *testing.T) {
	t.Parallel()
	for format := 1; format <= currentFormat(t); format++ {
		pgtest.Both(t, func(t *testing.T, location string) {
			path := frozenPath(strconv.Itoa(format), location)
			if _, err := os.Stat(path + ".gz"); err != nil && *freeze && format == currentFormat(t) {
				freezeFormat(t, location, path)
				return
			} else if err != nil {
				t.Fatalf("%v; for a new format, run this test with -freeze", err)
			}
			thaw(t, path, location)
			s := start(t, location, "--sandbox", frozenURL)
			execute(t, "verify", "--db", location).is(0).says("Checked 11 accounts")
			var answers map[string]json.RawMessage
			if err := json.Unmarshal(unpacked(t, path+"-answers.json.gz"), &answers); err != nil || len(answers) < 70 {
				t.Fatalf("%d answers are kept (%v)", len(answers), err)
			}
			for path, answer := range answers {
				s.get("/api/v1/" + path).is(200).has(string(answer))
			}
			s.livesOn()
		})
	}
}

// livesOn finishes what livesALittle left under way.
func (s *server) livesOn() {
	s.as(readKey).get(account("trying", "entitlements/projects")).has(`{"value": 70}`)
	s.with("Idempotency-Key", "once").post(account("acme", "credits/spend"), `{"amount": 7}`).is(200).has(`{"available": 1473}`)
	s.get(account("acme")).has(`{"credits": {"available": 1473, "held": 20}}`)
	waiting := s.get(account("waiting")).at("pending_change")
	s.anonymous().get(strings.TrimPrefix(waiting.text("payment_url"), "https://billing.example.com")).is(200).says("$29.69")
	s.settle(waiting.text("payment_id"), "paid")
	s.card("overdue", "paid")

	s.on("2027-06-02")
	for id, want := range map[string]struct {
		price string
		total int
	}{"acme": {"pro-monthly", 6890}, "leaving": {"basic-monthly", 1190}, "overdue": {"pro-monthly", 5938}, "waiting": {"pro-monthly", 5938}, "trying": {"pro-monthly", 5938}, "moving": {"pro-monthly", 5938}} {
		s.get(account(id)).has(`{"subscription": {"price": %q, "status": "active"}}`, want.price)
		s.get(s.lastInvoice(id)).has(`{"reason": "renewal", "status": "paid", "total": %d}`, want.total)
	}
	if events := s.get("/api/v1/events?limit=1").is(200); len(events.list("items")) != 1 {
		s.t.Errorf("the events start with %s", events.body)
	}
}

func TestADatabaseFromANewerReleaseIsRefusedUntouched(t *testing.T) {
	t.Parallel()
	pgtest.Both(t, func(t *testing.T, location string) {
		thaw(t, frozenPath("1", location), location)
		behindItsBack(t, location)("INSERT INTO regrade_migrations (version_id, is_applied) VALUES (9999, true)")
		state := func() string {
			if store.IsPostgres(location) {
				return regexp.MustCompile(`(?m)^\\(un)?restrict.*`).ReplaceAllString(postgresTool(t, "pg_dump", location), "")
			}
			return contents(t, location)
		}
		before := state()
		for _, command := range [][]string{{"serve", "--sandbox", "--listen", "127.0.0.1:0"}, {"verify"}, {"keys", "create"}} {
			execute(t, append(command, "--db", location)...).complains(1, "written by a newer Regrade (format 9999")
		}
		if state() != before {
			t.Error("the database has changed")
		}
	})
}
