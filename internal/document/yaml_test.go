package document

import (
	"encoding/json"
	"strings"
	"testing"
)

var yamlSamples = map[string]string{
	"a: 1\nb:\n  c: true\n  d: ~\ne:\nf: null":                    `{"a":1,"b":{"c":true,"d":null},"e":null,"f":null}`,
	"a:\n- 1\n- b: 2\n  c:\n  - 3\n  d: 4\n-\n- - 5\n  - 6\ne: 7": `{"a":[1,{"b":2,"c":[3],"d":4},null,[5,6]],"e":7}`,
	"a:\n  -\n    b: 1\n  -   c: 2\n      d: 3":                   `{"a":[{"b":1},{"c":2,"d":3}]}`,
	"  a: 1\n  b: 2": `{"a":1,"b":2}`,
	"%YAML 1.2\n---\n# note\na: 1 # note\n\n   # note\nb: x#y\n...\n": `{"a":1,"b":"x#y"}`,
	"---\na: 1\n---\n": `{"a":1}`,
	"a: [1, [2], {b: 3, c: , d}, ]\ne: {}\nf: []":                                                     `{"a":[1,[2],{"b":3,"c":null,"d":null}],"e":{},"f":[]}`,
	"a: {b: 1, # note\n  \"c\":2,\n  d: [x y,\n    z]\n}\ne: 3":                                       `{"a":{"b":1,"c":2,"d":["x y","z"]},"e":3}`,
	"a: {at: 2027-01-31T10:00:00Z, url: https://x.example/a}":                                         `{"a":{"at":"2027-01-31T10:00:00Z","url":"https://x.example/a"}}`,
	"a: one\n  two\nb:\n  three\n  four\nc: 5":                                                        `{"a":"one two","b":"three four","c":5}`,
	"a: 'it''s'\n\"b c\": \"\\u00e9\\n\"\nd: \"x\n  y\"\ne: ''":                                       `{"a":"it's","b c":"é\n","d":"x y","e":""}`,
	"a: |\n  x: 1\n  # y\nb: >- # note\n  p\n  q\n\nc: |\nd: 1":                                       `{"a":"x: 1\n# y\n","b":"p q","c":"","d":1}`,
	"a:\n  - b: |-\n      12\n    c: 2\n  - |\n    true\n  - d":                                       `{"a":[{"b":"12","c":2},"true\n","d"]}`,
	"a: 010\nb: 0x1F\nc: 1_000\nd: no\ne: \"1\"\nf: -1.50\ng: True":                                   `{"a":"010","b":"0x1F","c":"1_000","d":"no","e":"1","f":-1.50,"g":true}`,
	"1: a\ntrue: b\nnull: c":                                                                          `{"1":"a","null":"c","true":"b"}`,
	"größe: 日本語\nb:\n  - é: 1\n    ü: 2":                                                              `{"b":[{"é":1,"ü":2}],"größe":"日本語"}`,
	"a:\t1\nb: [1,\t2]\nc: x\ty":                                                                      `{"a":1,"b":[1,2],"c":"x\ty"}`,
	"a: &x 1\nb: &y [*x]\nc: &x 2\nd: *y\ne: *x":                                                      `{"a":1,"b":[1],"c":2,"d":[1],"e":2}`,
	"a: &x\n  p: 1\n  q: 2\nb:\n  q: 3\n  <<: *x":                                                     `{"a":{"p":1,"q":2},"b":{"p":1,"q":3}}`,
	"a:\n- &x\n  p: 1\n- &y {p: 2, q: 2}\n- {<<: [*x, *y]}":                                           `{"a":[{"p":1},{"p":2,"q":2},{"p":1,"q":2}]}`,
	"a: &x\n- 1\nb: &y\nc: [*x, *y]":                                                                  `{"a":[1],"b":null,"c":[[1],null]}`,
	"a: \"x\\\n  y \\ud83c\\udf70\"\nb: {api:read: true, c:}\nd: |2+\n   x\n\ne: >\n  p\n\n   q\n  r": `{"a":"xy 🍰","b":{"api:read":true,"c":null},"d":" x\n\n","e":"p\n\n q\nr"}`,
	"a: 50% off, now!\nb: R&D *new*\nc: -x\nd: a - b\ne: x[1]":                                        `{"a":"50% off, now!","b":"R\u0026D *new*","c":"-x","d":"a - b","e":"x[1]"}`,
}

func TestYAMLAsPeopleWriteIt(t *testing.T) {
	for text, want := range yamlSamples {
		root, err := parse([]byte(text))
		if err != nil {
			t.Errorf("%q: %v", text, err)
		} else if got, _ := json.Marshal(root.plain()); string(got) != want {
			t.Errorf("%q is %s, want %s", text, got, want)
		}
	}
}

func TestMalformedYAMLNamesItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"a:\n\tb: 1":              "line 2: malformed YAML",
		"a:\n    b: 1\n  c: 2":    "line 3: malformed YAML",
		"a:\n  - 1\n - 2":         "line 3: malformed YAML",
		"a:\n  b: [1]\n    c: 2":  "line 3: malformed YAML",
		"a: 1\n- 2":               "line 2: malformed YAML",
		"a: 1\nb":                 "line 2: malformed YAML",
		"a: 1\nb: c: d":           "line 2: malformed YAML",
		"a: - 1":                  "line 1: malformed YAML",
		"a: 1\nb: [1, 2\nc: 3":    "line 2: malformed YAML",
		"a: {b: 1":                "line 1: malformed YAML",
		"a: [1,, 2]":              "line 1: malformed YAML",
		"a: \"x\" y":              "line 1: malformed YAML",
		"a: 1\nb: \"x":            "line 2: malformed YAML",
		"a:\n- &x b: 1":           "line 2: malformed YAML",
		"a: 1\n\tb: 2":            "line 2: malformed YAML: a tab",
		"a: \"C:\\dir\"":          "line 1: malformed YAML: a backslash",
		"a: \"\\ud800\"":          "line 1: malformed YAML: a backslash",
		"a: | x":                  "line 1: malformed YAML: the text of a |",
		"a: @home":                "line 1: malformed YAML: a name or a value belongs here; put text that starts with @ in quotes",
		"a: 1\n---\nb: 2":         "line 3: a second document",
		"a: !!binary eA==":        "line 1: YAML tags",
		"a: 1\nb: 2\na: 3":        `line 3: the field "a" is given twice`,
		"a: {b: 1, \"b\": 2}":     `line 1: the field "b" is given twice`,
		"a: 1\nb: *x":             "line 2: the alias *x has no anchor",
		"a: &x [*x]":              "line 1: the alias *x has no anchor",
		"a: &x 1\nb: {<<: *x}":    "line 2: << merges a set of fields",
		"a: \"\\0\"":              "line 1: the text holds a NUL",
		"\"\\0\": 1":              "line 1: the text holds a NUL",
		"# nothing but a comment": "the document is empty",
	} {
		if _, err := parse([]byte(text)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range yamlSamples {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		root, err := parse([]byte(text))
		if err != nil {
			return
		}
		if encoded, err := json.Marshal(root.plain()); err != nil {
			t.Errorf("%q gives %s, which is no JSON: %v", text, encoded, err)
		}
	})
}
