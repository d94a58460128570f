package e2e

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the OpenAPI documents in ../openapi")

const rewriteOpenAPI = "go test ./e2e -run CommittedOpenAPI -update"

var (
	overviewLink = regexp.MustCompile(`href="(/docs/[^/"#]+)"`)
	apiPrefixes  = regexp.MustCompile(`Every path starts with .*`)
	inCode       = regexp.MustCompile(`<code>(.*?)</code>`)
)

// servedDocuments are those of every API in the reference, by file name. The name holds the prefix, so an API that moves loses its file.
func servedDocuments(s *server) map[string]string {
	documents := map[string]string{}
	for _, link := range overviewLink.FindAllStringSubmatch(s.get("/docs").is(200).body, -1) {
		prefixes := inCode.FindAllStringSubmatch(apiPrefixes.FindString(s.get(link[1]).is(200).body), -1)
		if len(prefixes) == 0 {
			s.t.Fatalf("%s names no prefix", link[1])
		}
		for _, prefix := range prefixes {
			name := strings.ReplaceAll(strings.TrimPrefix(link[1], "/docs/")+prefix[1], "/", "-") + ".json"
			documents[name] = s.get(prefix[1]+"/openapi.json").is(200).body + "\n"
		}
	}
	if len(documents) == 0 {
		s.t.Fatal("the reference links to no API")
	}
	return documents
}

func TestTheCommittedOpenAPIDocumentsAreTheOnesServed(t *testing.T) {
	t.Parallel()
	served := servedDocuments(start(t, filepath.Join(t.TempDir(), "regrade.db"), "--sandbox"))
	committed, err := filepath.Glob("../openapi/*.json")
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range committed {
		if _, ok := served[filepath.Base(path)]; ok {
			continue
		}
		if !*update {
			t.Errorf("openapi/%s is not served. Run: %s", filepath.Base(path), rewriteOpenAPI)
		} else if err := os.Remove(path); err != nil {
			t.Error(err)
		}
	}
	for name, document := range served {
		path := filepath.Join("../openapi", name)
		if text, err := os.ReadFile(path); err == nil && string(text) == document {
			continue
		}
		if !*update {
			t.Errorf("openapi/%s is stale or missing. Run: %s", name, rewriteOpenAPI)
		} else if err := os.WriteFile(path, []byte(document), 0o644); err != nil {
			t.Error(err)
		}
	}
}

// The committed documents are a sandbox's, so they would not show that a live server has lost a route.
func TestALiveServerLacksOnlyTheSandboxsOpenAPIPaths(t *testing.T) {
	t.Parallel()
	paths := func(args ...string) (all []string) {
		documents := servedDocuments(start(t, filepath.Join(t.TempDir(), "regrade.db"), args...))
		for name, document := range documents {
			for path, item := range objectParts(reply{t: t, request: name, value: parse([]byte(document))}.at("paths")) {
				for method := range objectParts(item) {
					all = append(all, name+" "+method+" "+path)
				}
			}
		}
		return all
	}
	live := paths()
	for _, route := range paths("--sandbox") {
		if isLive := slices.Contains(live, route); isLive == strings.Contains(route, " /sandbox/") {
			t.Errorf("%s: on a live server is %v", route, isLive)
		}
	}
}
