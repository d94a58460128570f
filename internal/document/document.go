// Package document reads YAML or JSON, as people save it, into a struct. It
// reports every fault at once, each with its field and line. It does not know
// what the fields mean.
//
// Beside json, it reads the struct tags required:"true" and default:"…". Text
// whose type has a method Canonical() string is replaced by what that returns.
package document

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"

	"github.com/regrade/regrade/internal/fault"
)

// Source remembers where a document's fields stood and which could not be read.
type Source struct {
	root     *node
	layouts  map[reflect.Type]layout
	faults   []fault.Field
	patching bool // null removes an entry of a map
}

// Read fills the struct that into points to. The error is for text that is no
// document at all. Faults in single fields wait in the Source, so that Explain
// can report them beside those that the caller goes on to find.
func Read(data []byte, into any) (*Source, error) {
	parsed, err := Parse(data)
	if err != nil {
		return nil, err
	}
	return parsed.Read(into, nil), nil
}

// Explain joins the faults found while reading to those that err names, and
// gives each its line. It is nil only if both are clean.
func (s *Source) Explain(err error) error {
	invalid, ok := errors.AsType[*fault.Error](err)
	if !ok || len(invalid.Fields) == 0 {
		if len(s.faults) == 0 {
			return err
		}
		return fault.BadInput(s.faults...)
	}
	unread := map[string]bool{}
	for _, f := range s.faults {
		unread[f.Path] = true
	}
	var found []fault.Field
	for _, f := range invalid.Fields[:min(len(invalid.Fields), maxFaults)] {
		found = append(found, brief(f))
	}
	fields, lines := append([]fault.Field(nil), s.faults...), s.lines(found)
	for _, f := range found {
		echo := false // a field that could not be read also fails its own checks
		for path := f.Path; path != ""; path = parent(path) {
			echo = echo || unread[path]
			if f.Line == 0 {
				f.Line = lines[path]
			}
		}
		if !echo && len(fields) < maxFaults {
			fields = append(fields, f)
		}
	}
	return fault.BadInput(fields...)
}

func parent(path string) string { return path[:max(0, strings.LastIndexAny(path, ".["))] }

// lines finds where the fields and their parents stand. One that the document leaves out is zero.
func (s *Source) lines(fields []fault.Field) map[string]int {
	lines := map[string]int{}
	for _, f := range fields {
		for path := f.Path; path != ""; path = parent(path) {
			lines[path] = 0
		}
	}
	var visit func(n *node, path string)
	visit = func(n *node, path string) {
		for i, item := range n.items {
			at := fmt.Sprintf("%s[%d]", path, i)
			if n.kind == mapping {
				at = join(path, n.keys[i])
			}
			if _, wanted := lines[at]; wanted {
				lines[at] = item.line
				visit(item, at)
			}
		}
	}
	visit(s.root, "")
	return lines
}

func parse(data []byte) (*node, error) {
	text, err := decodeText(data)
	if err != nil {
		return nil, err
	}
	if trimmed := bytes.TrimSpace(text); len(trimmed) == 0 {
		return nil, syntaxError(0, "the document is empty")
	} else if trimmed[0] == '{' || trimmed[0] == '[' {
		return parseJSON(text, MaxValues)
	}
	root, err := parseYAML(text)
	if err != nil {
		return nil, cmp.Or(lookalike(text), err)
	}
	return root, nil
}

var (
	noBreakSpace = regexp.MustCompile(`^[ -]*([\w"'-]+:)?\x{a0}`)
	slashComment = regexp.MustCompile(`^\s*/[/*]`)
)

// lookalike names a cause that cannot be seen, or that the parser only trips over lines later.
func lookalike(text []byte) error {
	number := 0
	for line := range bytes.Lines(text) {
		switch number++; {
		case noBreakSpace.Match(line):
			return syntaxError(number, "a no-break space, as pasted from a web page, stands where YAML needs a plain one")
		case slashComment.Match(line):
			return syntaxError(number, "JSON has no comments, and YAML's start with #")
		}
	}
	return nil
}

// decodeText turns what editors save into UTF-8 with plain line ends.
func decodeText(data []byte) ([]byte, error) {
	if order, ok := utf16Order(data); ok {
		decoded, err := unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(data)
		if err != nil || bytes.ContainsRune(decoded, utf8.RuneError) {
			return nil, syntaxError(0, "the text looks like UTF-16 but is damaged; save it as UTF-8")
		}
		data = decoded
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	for _, end := range []string{"\r\n", "\r"} {
		if bytes.Contains(data, []byte(end)) { // replacing makes a copy even if there is none
			data = bytes.ReplaceAll(data, []byte(end), []byte("\n"))
		}
	}
	number := 0
	for line := range bytes.Lines(data) {
		number++
		if !utf8.Valid(line) {
			return nil, syntaxError(number, "the text is not valid UTF-8; save it as UTF-8")
		}
		if bytes.IndexByte(line, 0) >= 0 {
			return nil, syntaxError(number, "the text holds a NUL character")
		}
	}
	return data, nil
}

// utf16Order recognises UTF-16 by its mark, or by the zero half of the first two characters.
func utf16Order(data []byte) (unicode.Endianness, bool) {
	if len(data) < 4 {
		return unicode.BigEndian, false
	}
	if data[0] == 0xFF && data[1] == 0xFE || data[0] != 0 && data[1] == 0 && data[3] == 0 {
		return unicode.LittleEndian, true
	}
	return unicode.BigEndian, data[0] == 0xFE && data[1] == 0xFF || data[0] == 0 && data[1] != 0 && data[2] == 0
}

func syntaxError(line int, message string) error {
	return fault.BadInput(fault.Field{Line: line, Message: message})
}
