package document_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/regrade/regrade/internal/document"
	"github.com/regrade/regrade/internal/fault"
)

func TestYAMLKeepsOrderAndDigits(t *testing.T) {
	got, err := document.YAML([]byte(`{"z": 9007199254740993, "a": {"off": 12.125, "none": null, "list": [], "map": {}},
		"items": [{"id": "Plain text", "on": true}, ["no", "007"], -1]}`))
	const want = `z: 9007199254740993
a:
  "off": 12.125
  none: null
  list: []
  map: {}
items:
  - id: Plain text
    "on": true
  - - "no"
    - "007"
  - -1
`
	if err != nil || string(got) != want {
		t.Errorf("got %v\n%s\nwant\n%s", err, got, want)
	}
	if _, err := document.YAML([]byte(`{"a": `)); !fault.Is(err, fault.Invalid) {
		t.Errorf("malformed JSON: got %v", err)
	}
}

type awkward struct {
	Text  string              `json:"text"`
	Lists map[string][]string `json:"lists"`
	Last  int                 `json:"last"`
}

func FuzzYAMLReadsBackAsWritten(f *testing.F) {
	for _, text := range []string{
		"", " ", " lead", "trail ", "a  b", "true", "No", "NULL", "~", "1e3", "0x1F", "010", "1_000", ".inf", "2027-01-31", "12:30",
		"a: b", "a #b", "#", "- a", "a - b", "-", "---", "...", "? a", "<<", "=", "&a", "*a", "!tag", "%YAML", "@", "`", "|", ">", "[a]", "{a}", "a, b",
		`"`, `'`, `\`, `\\"`, `a\`, `\n`, "one\ntwo", "\r\n", "\n", "\t", "a\tb", "\x01\x1b\x7f", "\a\b\f\v", "\u0085", "\u00a0", "\u2028\u2029", "\ufeff", "\ufffd", "\uffff",
		"é", "日本語", "🙂", "\u200d", "\U000e0001", strings.Repeat("long ", 400),
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		text = strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", ""), "")
		want := awkward{text, map[string][]string{text: {text, text}}, 1}
		encoded, err := json.Marshal(want)
		if err != nil {
			t.Fatal(err)
		}
		written, err := document.YAML(encoded)
		if err != nil {
			t.Fatal(err)
		}
		var got awkward
		source, err := document.Read(written, &got)
		if err == nil {
			err = source.Explain(nil)
		}
		if err != nil || !cmp.Equal(got, want) {
			t.Errorf("%q came back as %#v, %v, from\n%s", text, got, err, written)
		}
	})
}
