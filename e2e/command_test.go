package e2e

import (
	"context"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/pgtest"
)

// finished is a command that has ended. Its reply holds standard output, and the exit code as status.
type finished struct {
	reply
	stderr string
}

// execute runs regrade to its end. An argument such as REGRADE_KEY=… sets a variable.
func execute(t *testing.T, args ...string) finished {
	t.Helper()
	path := binary(t)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var stdout, stderr strings.Builder
	command := exec.CommandContext(ctx, path)
	command.Dir, command.Env, command.Stdout, command.Stderr = t.TempDir(), cleanEnv(), &stdout, &stderr
	for _, arg := range args {
		if variable.MatchString(arg) {
			command.Env = append(command.Env, arg)
		} else {
			command.Args = append(command.Args, arg)
		}
	}
	if err := command.Run(); command.ProcessState == nil {
		t.Fatal(err)
	}
	request := "regrade " + strings.Join(args, " ") + "\n" + stderr.String()
	return finished{reply{t: t, request: request, status: command.ProcessState.ExitCode(), body: stdout.String(), value: parse([]byte(stdout.String()))}, stderr.String()}
}

func (s *server) execute(args ...string) finished {
	s.t.Helper()
	return execute(s.t, append(args, "--url", s.url, "REGRADE_KEY="+adminKey)...)
}

func (f finished) prints(want string) {
	f.t.Helper()
	if f.is(0); f.body != want {
		f.t.Errorf("%sprinted:\n%swant:\n%s", f.request, f.body, want)
	}
}

func (f finished) complains(code int, causes ...string) {
	f.t.Helper()
	f.is(code)
	for _, cause := range causes {
		if !strings.Contains(f.stderr, cause) {
			f.t.Errorf("%sdoes not say %q", f.request, cause)
		}
	}
}

func savedAs(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestTheDemosCurlLineUpgradesAnAccount(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("curl"); err != nil {
		pgtest.Skip(t, err)
	}
	scratch := t.TempDir()
	s := &server{client: client{t: t}, args: []string{"demo", "--listen", "127.0.0.1:0"}, env: []string{"TMPDIR=" + scratch}}
	s.launch()
	t.Cleanup(s.stop)
	s.get("/healthz").is(200)

	line := regexp.MustCompile(`curl http.*`).FindString(s.output.String())
	out, err := exec.Command("sh", "-c", line).Output()
	if err != nil {
		t.Fatalf("%s: %v", line, err)
	}
	reply{t: t, request: line, body: string(out), value: parse(out)}.has(`{"status": "applied", "quote": {"lines": [{"amount": -500}, {"amount": 2495}]}}`)
	for label, text := range map[string]string{"API": "openapi", "Checkout": "$49.90", "Portal": "$19.95"} {
		s.get(regexp.MustCompile(label + ` +(http\S+)`).FindStringSubmatch(s.output.String())[1]).is(200).says(text)
	}
	s.stop()
	if left, err := os.ReadDir(scratch); err != nil || len(left) > 0 {
		t.Errorf("the demo left %v (%v)", left, err)
	}
}

func TestTheFirstKeyIsPrintedOnceAndALostOneIsReplaced(t *testing.T) {
	t.Parallel()
	pgtest.Both(t, func(t *testing.T, location string) {
		s := &server{client: client{t: t}, location: location, args: []string{"serve", "--listen", "127.0.0.1:0"}, env: []string{"REGRADE_DB=" + location}}
		s.launch()
		t.Cleanup(s.stop)
		secret := regexp.MustCompile(`rg_live_\w+`).FindString(s.output.String())
		if s.restart(); strings.Contains(s.output.String(), "key") {
			t.Errorf("the second start printed %s", s.output)
		}
		s.as(secret).get("/api/v1/keys").is(200).has(`{"items": [{"role": "admin"}]}`)

		beside := execute(t, "keys", "create", "--db", location).is(0)
		s.as(strings.TrimSpace(beside.body)).get("/api/v1/keys").is(200)
		s.stop()
		alone := execute(t, "keys", "create", "--db", location, "--role", "read", "--json").is(0).has(`{"role": "read"}`)
		s.restart()
		s.as(alone.text("secret")).get("/api/v1/accounts").is(200)
	})
}

func TestTheCatalogCommandsPrintTheDifference(t *testing.T) {
	onEmpty(t, func(t *testing.T, s *server) {
		file := savedAs(t, "shop.yaml", shop)
		s.execute("catalog", "apply", file, "--dry-run").is(0).says("+ plan pro\n").says("none applied.\n")
		s.put(account("early"), `{}`).has(`{"subscription": null}`)
		s.execute("catalog", "apply", file).is(0).says("Applied ")
		s.execute("catalog", "apply", file).prints("No changes.\n")
		s.customer("acme", "basic-monthly")

		s.execute("catalog", "apply", savedAs(t, "dearer.yaml", strings.Replace(shop, "amount: 1000,", "amount: 1200,", 1))).
			prints("~ price basic-monthly (1 subscriber, who keeps the terms they bought)\n    amount: 1000 → 1200\nApplied 1 change.\n")
		for _, export := range [][]string{{"catalog", "export"}, {"catalog", "export", "--json"}} {
			s.execute("catalog", "apply", "--prune", savedAs(t, "export", s.execute(export...).is(0).body)).prints("No changes.\n")
		}

		kept, _, _ := strings.Cut(shop, "  - {code: ONLYONE")
		fewer := savedAs(t, "fewer.yaml", strings.Replace(kept, "amount: 1000,", "amount: 1200,", 1))
		s.execute("catalog", "apply", fewer).prints("No changes.\n")
		s.execute("catalog", "apply", fewer, "--prune", "--dry-run", "--json").is(0).has(`{"dry_run": true, "differences": [{"id": "ONLYONE"}]}`)
		s.execute("catalog", "apply", fewer, "--prune").is(0).says("- coupon ONLYONE\n")
		s.change("acme", `{"price": "pro-monthly", "coupon": "ONLYONE"}`).fails(409, "coupon_invalid")

		bad := savedAs(t, "bad.yaml", "plans:\n  - id: x\n    name: X\n    colour: red\n    prices: [{id: x, currency: USD, amount: -1, interval_months: 1}]\n")
		s.execute("catalog", "apply", bad).complains(1, "2 errors", "line 4: plans[0].colour", "line 5: plans[0].prices[0].amount")
		s.execute("catalog", "apply", bad, "--json").is(1).has(`{"code": "invalid_input", "errors": [{"line": 4}, {"line": 5}]}`)
		s.execute("catalog", "apply", "missing.yaml").complains(1, "missing.yaml")
	})
}

func TestTheKeyCommands(t *testing.T) {
	onEmpty(t, func(t *testing.T, s *server) {
		secret := strings.TrimSpace(s.execute("keys", "create", "--role", "app", "--name", "Web").is(0).body)
		s.as(secret).get("/api/v1/accounts").is(200)
		execute(t, "keys", "list", "--url", s.url, "--key", secret).complains(1, "needs a key with the role admin")
		id := s.execute("keys", "list", "--json").is(0).has(`{"items": [{"role": "app", "name": "Web", "revoked_at": null}]}`).text("items.0.id")
		s.execute("keys", "revoke", id).prints("Revoked " + id + ".\n")
		s.execute("keys", "list").prints("ID                    ROLE  PARTNER  NAME  CREATED     STATUS\n" + id + "  app   -        Web   2027-04-01  revoked\n")
		execute(t, "keys", "list", "--url", s.url, "--key", secret).complains(1, "revoked")
		s.execute("keys", "revoke", "key_x").complains(1, `There is no key "key_x".`)
		s.execute("keys", "create", "--role", "partner").complains(1, "partner: must be given")
		const own = "a-secret-that-the-operator-already-has"
		s.execute("keys", "create", "REGRADE_SECRET=unrelated", "--json").is(0).says("rg_test_")
		s.execute("keys", "create", "REGRADE_NEW_KEY_SECRET="+own).prints(own + "\n")
	})
}

func TestHelpAndVersion(t *testing.T) {
	t.Parallel()
	execute(t).is(0).says("regrade demo").says("catalog apply").says("keys revoke")
	execute(t, "serve", "--help").is(0).says("--public-url").says("$REGRADE_DB").says("127.0.0.1:8080").says("regrade.db")
	if version := execute(t, "--version").is(0).body; !regexp.MustCompile(`^regrade \S+\n$`).MatchString(version) {
		t.Errorf("the version is %q", version)
	}
	execute(t, "upgrade").complains(2, "upgrade", "--help")
}

func TestACommandThatCannotWorkSaysWhy(t *testing.T) {
	t.Parallel()
	serve := []string{"serve", "--listen", "127.0.0.1:0"}
	execute(t, append(serve, "REGRADE_ADMIN_KEY=short")...).complains(1, "at least 24 characters")
	execute(t, append(serve, "--public-url", "billing.example")...).complains(1, "--public-url")
	execute(t, append(serve, "--db", savedAs(t, "notes.txt", strings.Repeat("not a database\n", 100)))...).complains(1, "notes.txt", "not a database")
	execute(t, "keys", "create", "--db", "missing.db").complains(1, "missing.db", "no such file")

	// This server hangs up on everyone, and so holds a port at which nothing answers.
	mute := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	defer mute.Close()
	taken := mute.Listener.Addr().(*net.TCPAddr).String()
	execute(t, "serve", "--listen", taken).complains(1, "address already in use", "--listen")
	execute(t, "demo", "--listen", taken).complains(1, "address already in use", "--listen")
	execute(t, "keys", "list", "--url", mute.URL).complains(1, "REGRADE_KEY")
	execute(t, "keys", "list", "--url", mute.URL, "--key", adminKey).complains(1, "no answer from "+mute.URL, "is the server running?")
	execute(t, "keys", "list", "--url", mute.URL, "--key", "two\nlines").complains(1, "the API key holds a control character")
	execute(t, "keys", "list", "--url", taken, "--key", adminKey).complains(1, "--url must be an address")
}

func TestARedirectIsNotTakenForSuccess(t *testing.T) {
	t.Parallel()
	s := start(t, filepath.Join(t.TempDir(), "regrade.db"))
	moved := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, s.url+r.RequestURI, http.StatusMovedPermanently)
	}))
	defer moved.Close()
	for _, command := range [][]string{{"catalog", "apply", savedAs(t, "shop.yaml", shop)}, {"keys", "create"}} {
		execute(t, append(command, "--url", moved.URL, "--key", adminKey)...).complains(1, "redirects to "+s.url)
	}
}
