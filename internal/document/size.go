package document

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/regrade/regrade/internal/fault"
)

// Bounds on a document, aliases expanded. A value takes far more memory than
// its few bytes, so it is their number that decides what reading costs.
const (
	MaxBytes      = 8 << 20
	MaxText       = 4 << 20 // bytes of names and values, each of which an edit copies some forty times
	MaxBodyValues = 10_000  // for CheckJSON
	MaxValues     = 100_000
	maxDepth      = 32
)

// size is how much of a document has been read. YAML and JSON of the same content have the same size.
type size struct{ values, bytes int }

// addText counts text as it is stored and answered, which is as JSON, where some characters take six bytes.
func (s *size) addText(text string) {
	s.bytes += len(text)
	for i := range len(text) {
		if c := text[i]; c < ' ' && c != '\n' && c != '\t' || c == '<' || c == '>' || c == '&' {
			s.bytes += 5
		}
	}
}

// excess names the bound that has been passed, or is "".
func (s size) excess(values int) string {
	switch {
	case s.values > values:
		return fmt.Sprintf("the document holds more than %d values", values)
	case s.bytes > MaxText:
		return fmt.Sprintf("the document holds more than %d MiB of text", MaxText>>20)
	}
	return ""
}

func tooDeep(line int) error {
	return syntaxError(line, fmt.Sprintf("the document is nested more than %d deep", maxDepth))
}

// Fits reports whether a JSON object could be read back once it is written to a file, as YAML or as indented JSON.
func Fits(compact []byte) bool {
	if len(compact) < MaxBytes/(4*maxDepth) { // too short for any indentation or escape to take it past a bound
		return true
	}
	written, err := YAML(compact)
	if err != nil || len(written) > MaxBytes {
		return false
	}
	indented := bytes.NewBuffer(written[:0])
	return json.Indent(indented, compact, "", "  ") == nil && indented.Len() < MaxBytes
}

// Bounds that keep the answer to a hopeless document small.
const (
	maxFaults    = 1000
	maxFaultText = 600 // bytes
)

// brief cuts short a fault that repeats a long name or value.
func brief(f fault.Field) fault.Field {
	for _, text := range []*string{&f.Path, &f.Message} {
		if len(*text) > maxFaultText {
			*text = strings.ToValidUTF8((*text)[:maxFaultText], "") + "…"
		}
	}
	return f
}
