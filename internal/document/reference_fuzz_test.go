package document

import (
	"bytes"
	"encoding/json"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
)

// sameAs compares shapes and texts. It leaves alone what unquoted text stands for, where the two differ on purpose.
func (n *node) sameAs(other *yaml.Node) bool {
	switch other.Kind {
	case yaml.DocumentNode:
		return n.sameAs(other.Content[0])
	case yaml.AliasNode:
		return n.sameAs(other.Alias)
	case yaml.ScalarNode:
		return n.kind == null && other.Tag == "!!null" || n.kind == boolean && other.Tag == "!!bool" && strings.EqualFold(n.text, other.Value) ||
			(n.kind == text || n.kind == number) && n.text == other.Value
	}
	step, want := 1, list
	if other.Kind == yaml.MappingNode {
		step, want = 2, mapping
	}
	same := n.kind == want && len(n.items)*step == len(other.Content)
	for i := 0; same && i < len(n.items); i++ {
		same = n.items[i].sameAs(other.Content[i*step+step-1]) && (want == list || n.keys[i] == other.Content[i*step].Value)
	}
	return same
}

// unlikeTheReference finds merges, which it leaves undone, and where it keeps to YAML 1.1: its
// further line ends, its narrower names of anchors, and what a colon or a question mark is between brackets.
var unlikeTheReference = regexp.MustCompile(`<<|[\x{85}\x{2028}\x{2029}\x{feff}]|[&*][\w-]*[^\w\s,\]}-]|(?s)[\[{].*(\?|:[,\[\]{}]|[\[{,\s]:)`)

func FuzzYAMLAgreesWithALibrary(f *testing.F) {
	for text := range yamlSamples {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var want yaml.Node
		got, err := parse([]byte(text))
		if err != nil || got.kind != mapping || !utf8.ValidString(text) || unlikeTheReference.MatchString(text) || yaml.Unmarshal([]byte(text), &want) != nil {
			return
		}
		if !got.sameAs(&want) {
			encoded, _ := json.Marshal(got.plain())
			theirs, _ := yaml.Marshal(&want)
			t.Errorf("%q is %s, and to the library\n%s", text, encoded, theirs)
		}
	})
}

func FuzzYAMLReadsWhatALibraryWrites(f *testing.F) {
	for i, text := range []string{"plain", "two\nlines\n", " lead\n\n\n", "a: b #c", "it's", "\t\"\\", "- a", "é 🍰", "true", "", "a\n b\n\nc"} {
		for style := range uint8(5) {
			f.Add(text, style, i%2 == 0)
		}
	}
	styles := []yaml.Style{0, yaml.SingleQuotedStyle, yaml.DoubleQuotedStyle, yaml.LiteralStyle, yaml.FoldedStyle}
	f.Fuzz(func(t *testing.T, text string, style uint8, bracketed bool) {
		if !utf8.ValidString(text) || text == "<<" || strings.ContainsAny(text, "\x00\u0085\u2028\u2029") {
			return
		}
		value := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text, Style: styles[int(style)%len(styles)]}
		key := func(name string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: name} }
		root := &yaml.Node{Kind: yaml.MappingNode, Content: []*yaml.Node{key("a"), {Kind: yaml.SequenceNode, Content: []*yaml.Node{value, value}}, key("b"), value}}
		if bracketed {
			root.Content[1].Style = yaml.FlowStyle
		}
		var want yaml.Node
		written, err := yaml.Marshal(root)
		if err != nil || yaml.Unmarshal(written, &want) != nil {
			return // it cannot read back all that it writes
		}
		if got, err := parse(written); err != nil || !got.sameAs(&want) {
			t.Errorf("%q is misread (%v) from\n%s", text, err, written)
		}
	})
}

func decoded(data []byte) (value any, err error) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	err = decoder.Decode(&value)
	return value, err
}

func FuzzJSONAgreesWithEncodingJSON(f *testing.F) {
	for _, text := range []string{`{"a": [1, -0.5e+3, "\u00e9\ud83c\udf70", null, true], "": {}}`, `[9007199254740993]`, `{"a": 1, "a": 2}`, `"\ud800"`, `{} x`, `[01]`} {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		got, err := parseJSON(data, MaxValues)
		if err != nil {
			if json.Valid(data) && !stricter.MatchString(err.Error()) {
				t.Errorf("%q is refused: %v", data, err)
			}
			return
		}
		if want, _ := decoded(data); !json.Valid(data) || !reflect.DeepEqual(got.plain(), want) {
			t.Errorf("%q is %v, want %v", data, got.plain(), want)
		}
	})
}

// stricter finds the causes for which valid JSON is refused on purpose.
var stricter = regexp.MustCompile(`duplicate|UTF-8|surrogate|NUL|nested more than|holds more than`)

// mergePatch is the algorithm of RFC 7396.
func mergePatch(target, patch any) any {
	fields, ok := patch.(map[string]any)
	if !ok {
		return patch
	}
	merged, ok := target.(map[string]any)
	if !ok {
		merged = map[string]any{}
	}
	for name, value := range fields {
		if merged[name] = mergePatch(merged[name], value); value == nil {
			delete(merged, name)
		}
	}
	return merged
}

type crate struct {
	Name  string           `json:"n,omitempty"`
	Tags  []string         `json:"t,omitzero"`
	Stock map[string]int   `json:"s,omitzero"`
	Inner map[string]crate `json:"i,omitzero"`
}

func FuzzAPatchIsAMergePatch(f *testing.F) {
	for _, patch := range []string{`{}`, `{"n": null, "t": []}`, `{"s": {"a": null, "c": 3, "d": null}}`, `{"i": {"x": {"s": {"a": null}}, "y": {"n": "new", "s": {"z": null}}}}`, `{"i": null, "s": {}}`} {
		f.Add([]byte(patch))
	}
	base := crate{"top", []string{"x", "y"}, map[string]int{"a": 1, "b": 2}, map[string]crate{"x": {Name: "in", Stock: map[string]int{"a": 1}}}}
	before, _ := json.Marshal(base)
	f.Fuzz(func(t *testing.T, patch []byte) {
		parsed, err := Parse(patch)
		if err != nil || !json.Valid(patch) {
			return
		}
		var got, want crate
		if source, err := parsed.Patch(&got, base); err != nil {
			t.Fatal(err)
		} else if source.Explain(nil) != nil {
			return
		}
		target, _ := decoded(before)
		changes, _ := decoded(patch)
		after, _ := json.Marshal(mergePatch(target, changes))
		if err := json.Unmarshal(after, &want); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s gives %+v, want %+v (%v)", patch, got, want, err)
		}
	})
}
