package document_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/regrade/regrade/internal/document"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
)

type order struct {
	ID    string        `json:"id" required:"true"`
	Note  *string       `json:"note"`
	Count int           `json:"count" default:"1"`
	Open  bool          `json:"open" default:"true"`
	Off   money.Percent `json:"off"`
	Due   time.Time     `json:"due"`
	Parts []order       `json:"parts"`
}

func read(text string) (order, error) {
	var o order
	source, err := document.Read([]byte(text), &o)
	if err != nil {
		return o, err
	}
	return o, source.Explain(nil)
}

func wantFault(t *testing.T, text, want string) {
	t.Helper()
	if _, err := read(text); !fault.Is(err, fault.Invalid) || !strings.Contains(err.Error(), want) {
		t.Errorf("%.60q: got %v, want %s", text, err, want)
	}
}

func places(err error) (places []string) {
	if invalid, ok := errors.AsType[*fault.Error](err); ok {
		for _, f := range invalid.Fields {
			places = append(places, fmt.Sprint(f.Line, " ", f.Path))
		}
	}
	return places
}

func TestTextAsEditorsSaveIt(t *testing.T) {
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) func(string) string {
		return func(text string) string {
			encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
			return encoded
		}
	}
	for name, save := range map[string]func(string) string{
		"plain":             func(text string) string { return text },
		"BOM":               func(text string) string { return "\ufeff" + text },
		"CRLF":              strings.NewReplacer("\n", "\r\n").Replace,
		"CR":                strings.NewReplacer("\n", "\r").Replace,
		"UTF-16LE":          utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":          utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE, no mark": utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE, no mark": utf16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		for _, text := range []string{"id: café 🍰\n\ncount: 7\n", "{\n\t\"id\": \"café 🍰\",\n\t\"count\": 7\n}\n"} {
			if got, err := read(save(text)); err != nil || got.ID != "café 🍰" || got.Count != 7 {
				t.Errorf("%s: got %+v, %v", name, got, err)
			}
			wantFault(t, save(strings.Replace(text, "7", "true", 1)), "line 3: count")
		}
	}
}

func TestDefaultsNullsAndBareText(t *testing.T) {
	got, err := read("id: 2024\nnote:\ncount: null\noff: 15.5\ndue: 2027-01-31T02:00:00.5+02:00\nparts: [{id: true, count: 0, open: false, due: 2027-02-01}]")
	want := order{ID: "2024", Note: new(""), Count: 1, Open: true, Off: 15500, Due: time.Date(2027, 1, 31, 0, 0, 0, 0, time.UTC),
		Parts: []order{{ID: "true", Due: time.Date(2027, 2, 1, 0, 0, 0, 0, time.UTC)}}}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
}

func TestANumberIsWrittenOneWay(t *testing.T) {
	for _, number := range []string{"49.90", "1.0", "010", "0x10", "1e3", "1_000", "+1", ".inf", ".nan", `"5"`, "[1]"} {
		wantFault(t, "id: a\ncount: "+number, "line 2: count: must be a whole number")
	}
	wantFault(t, `{"id": "a", "count": 1e3}`, "count: must be a whole number")
	wantFault(t, "id: a\ncount: 9223372036854775808", "is too large")
	wantFault(t, "id: a\noff: 1.2345", "at most three decimals")
	wantFault(t, "id: a\ndue: 2027-02-30", "due: must be a time")
	if got, err := read(`{"id": "a", "count": 9007199254740993}`); err != nil || got.Count != 9007199254740993 {
		t.Errorf("got %d, %v", got.Count, err)
	}
}

func TestTextThatIsNoDocument(t *testing.T) {
	for text, want := range map[string]string{
		"":                       "the document is empty",
		"- a":                    "must be a set of fields, not a list",
		"[1]":                    "must be a set of fields, not a list",
		"id: a\nnote: \xe9":      "line 2: the text is not valid UTF-8",
		"id: a\nnote: a\x00":     "line 2: the text holds a NUL",
		"\xff\xfea\x00\x00\xd8":  "UTF-16 but is damaged",
		`{"id": "a\u0000"}`:      "id: must not hold a NUL",
		`{"id": "\ud800"}`:       "id: malformed JSON",
		"{\"id\": 1,\n\"id\":2}": "line 2: id: malformed JSON: duplicate",
		`{"id": "a",}`:           "malformed JSON",
		`{"id": "a"`:             "malformed JSON",
		`{"id": "a"} {}`:         "more after the end",
	} {
		wantFault(t, text, want)
	}
}

func TestACauseThatCannotBeSeenIsNamed(t *testing.T) {
	wantFault(t, "id:\u00a0a\nparts: []\n", "line 1: a no-break space")
	wantFault(t, "// prices\n{\n\"id\": \"a\"\n}", "line 1: JSON has no comments")
}

func TestDeepNestingIsRefused(t *testing.T) {
	var stairs strings.Builder
	for n := range 200 {
		stairs.WriteString(strings.Repeat(" ", n) + "a:\n")
	}
	for _, text := range []string{strings.Repeat("[", 50_000), strings.Repeat(`{"a":`, 50_000), "a: " + strings.Repeat("[", 50_000), "a:\n" + strings.Repeat("- ", 50_000) + "x", stairs.String()} {
		wantFault(t, text, "nested more than 32 deep")
	}
}

func TestAliasesCannotMultiplyADocument(t *testing.T) {
	bomb := "a0: &a0 [x]\n"
	for n := range 12 {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", n+1, strings.Repeat(fmt.Sprintf("*a%d, ", n), 9))
	}
	wantFault(t, bomb, "with its aliases the document holds more than 100000 values")
	wantFault(t, "id: &long "+strings.Repeat("x", 100_000)+"\noff: ["+strings.Repeat("*long, ", 1000)+"]", "with its aliases the document holds more than 4 MiB of text")
	deep := strings.Repeat("[", 20) + "%s" + strings.Repeat("]", 20)
	wantFault(t, fmt.Sprintf("id: &a "+deep+"\noff: "+deep, "", "*a"), "line 2: the document is nested more than 32 deep")
}

func TestExplainJoinsBothKindsOfFaultWithTheirLines(t *testing.T) {
	var o order
	source, err := document.Read([]byte("id: a\ncolour: red\nparts:\n  - id: b\n    count: x\n  - count: 2\n  - id: c\n    count: -1\n"), &o)
	if err != nil {
		t.Fatal(err)
	}
	got := places(source.Explain(fault.BadInput(fault.Field{Path: "parts[0].count"}, fault.Field{Path: "parts[2].count"}, fault.Field{Path: "parts[2].due"}, fault.Field{Path: "note"})))
	want := []string{"5 parts[0].count", "6 parts[1].id", "2 colour", "8 parts[2].count", "7 parts[2].due", "0 note"}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestAHopelessDocumentGetsABoundedAnswer(t *testing.T) {
	if _, err := read(string(repeated("id: a\n", "field-%d: 1\n", 100_000))); len(places(err)) != 1000 {
		t.Errorf("got %d faults, want 1000", len(places(err)))
	}
}

func TestCheckJSONRefusesWhatWouldBeRepaired(t *testing.T) {
	for text, ok := range map[string]bool{`{"a": [1, "é"]}`: true, `{"a": 1, "a": 2}`: false, "{\"a\": \"\xff\"}": false, `{"a\u0000": 1}`: false, ``: false} {
		if err := document.CheckJSON([]byte(text)); (err == nil) != ok {
			t.Errorf("%q: %v", text, err)
		}
	}
}
