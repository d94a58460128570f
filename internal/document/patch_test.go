package document_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/regrade/regrade/internal/document"
)

type shelf struct {
	Name  string         `json:"name" required:"true"`
	Depth int            `json:"depth" default:"3"`
	Stock map[string]int `json:"stock,omitempty"`
	Tags  []string       `json:"tags,omitempty"`
}

func parsed(t *testing.T, text string) document.Parsed {
	t.Helper()
	p, err := document.Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func patched(t *testing.T, base shelf, patch string) (got shelf, err error) {
	t.Helper()
	source, err := parsed(t, patch).Patch(&got, base)
	if err != nil {
		t.Fatal(err)
	}
	return got, source.Explain(nil)
}

func TestAPatchMergesFieldsAndReplacesLists(t *testing.T) {
	base := shelf{"top", 5, map[string]int{"a": 1, "b": 2}, []string{"x", "y"}}
	for patch, want := range map[string]shelf{
		`{}`:                          base,
		`{"depth": 0, "tags": ["z"]}`: {"top", 0, base.Stock, []string{"z"}},
		`{"depth": null, "stock": null, "tags": null}`: {"top", 3, nil, nil},
		`{"stock": {"a": null, "c": 3, "d": null}}`:    {"top", 5, map[string]int{"b": 2, "c": 3}, base.Tags},
	} {
		if got, err := patched(t, base, patch); err != nil || !cmp.Equal(got, want) {
			t.Errorf("%s: got %v, %v, want %v", patch, got, err, want)
		}
	}
	const want = "line 1: name: is required; line 2: label: is not a known field; the fields here are name, depth, stock, tags"
	if _, err := patched(t, base, "{\"name\": null,\n\"label\": null}"); err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestGivenTextFillsOnlyWhatIsLeftOut(t *testing.T) {
	for text, want := range map[string]string{`depth: 1`: "given", `name: own`: "own"} {
		var got shelf
		if err := parsed(t, text).Read(&got, map[string]string{"name": "given"}).Explain(nil); err != nil || got.Name != want {
			t.Errorf("%s: got %q, %v, want %q", text, got.Name, err, want)
		}
	}
}

func TestAFingerprintIgnoresOnlyLayout(t *testing.T) {
	first := parsed(t, `{"a": 1, "b": ["x"]}`).Fingerprint()
	for text, same := range map[string]bool{"b: [x]\na: 1": true, `{"a": 2, "b": ["x"]}`: false, `{"a": "1", "b": ["x"]}`: false, `{"a": 1, "b": ["x"], "c": null}`: false} {
		if got := parsed(t, text).Fingerprint() == first; got != same {
			t.Errorf("%s: the same is %t, want %t", text, got, same)
		}
	}
}
