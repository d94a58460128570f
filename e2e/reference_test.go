package e2e

import (
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/regrade/regrade/internal/pgtest"
)

var (
	referenceLink = regexp.MustCompile(`href="(/docs[^"#]*)`)
	curlExample   = regexp.MustCompile(`(?s)<article[^>]* id="([^"]+)".*?<pre><code>(curl .*?)</code>`)
	shellVariable = regexp.MustCompile(`\$([A-Z_]+)`)
)

// referenceExamples follows every link of the reference, and gives each operation's example under its API and id.
func referenceExamples(s *server) (names []string, examples map[string]string) {
	examples = map[string]string{}
	for pages, i := []string{"/docs"}, 0; i < len(pages); i++ {
		body := s.anonymous().get(pages[i]).is(200).body
		for _, link := range referenceLink.FindAllStringSubmatch(body, -1) {
			if !slices.Contains(pages, link[1]) {
				pages = append(pages, link[1])
			}
		}
		for _, example := range curlExample.FindAllStringSubmatch(body, -1) {
			name := strings.Split(pages[i], "/")[2] + " " + example[1]
			names, examples[name] = append(names, name), html.UnescapeString(example[2])
		}
	}
	return names, examples
}

func TestTheReferenceHasEveryOperationWithAnExampleThatTheServerUnderstands(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("curl"); err != nil {
		pgtest.Skip(t, err)
	}
	dir := t.TempDir()
	s := start(t, filepath.Join(dir, "regrade.db"), "--sandbox")
	s.put("/api/v1/catalog", shop).is(200)
	s.customer("acme", "")
	names, examples := referenceExamples(s)
	for api, prefix := range map[string]string{"regrade": "/api/v1", "gennia": "/public/api/v1", "rezi": "/v1", "sivi": "/api/prod/v2/enterprise", "formaloo": "/v2.0"} {
		for _, methods := range s.get(prefix + "/openapi.json").is(200).at("paths").value.(map[string]any) {
			for _, op := range methods.(map[string]any) {
				if name := api + " " + op.(map[string]any)["operationId"].(string); examples[name] == "" {
					t.Errorf("%s is not in the reference", name)
				}
			}
		}
	}

	if err := os.WriteFile(filepath.Join(dir, "catalog.yaml"), []byte(shop), 0o600); err != nil {
		t.Fatal(err)
	}
	hooks := listen(t)
	run := func(name string) (status, answer string) {
		script := strings.ReplaceAll(examples[name], "https://app.example.com", hooks.URL)
		shell := exec.Command("sh", "-uc", script+" --silent --max-time 60 --write-out '%{http_code}'")
		shell.Dir, shell.Env = dir, append(cleanEnv(), "no_proxy=127.0.0.1")
		for _, name := range shellVariable.FindAllStringSubmatch(script, -1) {
			shell.Env = append(shell.Env, name[1]+"=00000000-0000-4000-8000-000000000000")
		}
		shell.Env = append(shell.Env, "REGRADE_URL="+s.url, "REGRADE_KEY="+adminKey)
		out, err := shell.CombinedOutput()
		if err != nil {
			t.Fatalf("%s: %v\n%s", script, err, out)
		}
		return string(out[len(out)-3:]), string(out)
	}
	for _, id := range []string{"put-account", "create-quote", "create-change", "spend-credits", "check", "create-plan", "create-price", "create-coupon", "put-partner"} {
		if status, answer := run("regrade " + id); status[0] != '2' {
			t.Errorf("the example of %s was answered %s", id, answer)
		}
	}
	// The others may name what is not there or no longer fits, but none may be malformed.
	for _, name := range names {
		if strings.Contains(examples[name], "@FILE") || strings.Contains(examples[name], "$TOKEN") {
			continue
		}
		status, answer := run(name)
		malformed := status == "400" && strings.HasPrefix(name, "regrade ") || strings.Contains(answer, "no such route")
		if malformed || slices.Contains([]string{"401", "405", "415", "500"}, status) {
			t.Errorf("%s\nwas answered %s", examples[name], answer)
		}
	}
	s.get("/docs/nothing").is(404)
	s.get("/docs/regrade/nothing").is(404)
}

func TestTheReferenceCanBeReadInABrowser(t *testing.T) {
	s, b := browse(t)
	b.visit(s.url+"/docs").shows("reference", "export REGRADE_URL="+s.url, "Authorization: Bearer $REGRADE_KEY", "application/problem+json")
	b.click("Topics").press("Invoices").says("Roles: admin", "credit_note string, in the query", "method balance external", "!Net of the discount")
	b.evaluate(`document.querySelectorAll('#get-invoice details').forEach(d => d.open = true)`)
	b.shows("reference-invoices", "lines list of objects", "Net of the discount", "paid_at date-time or null")
	b.press("Sivi").says("/api/prod/v2/super or /api/prod/v2/enterprise", "sivi-api-key: $REGRADE_KEY")
}
