package document_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/regrade/regrade/internal/document"
)

// repeated numbers copies of an entry until the text has the size.
func repeated(head, entry string, size int) []byte {
	text := bytes.NewBufferString(head)
	for n := 0; text.Len() < size; n++ {
		fmt.Fprintf(text, entry, n)
	}
	return text.Bytes()
}

func TestYAMLAndJSONHoldTheSameNumberOfValues(t *testing.T) {
	for more, want := range map[int]string{0: "", 1: "the document holds more than 100000 values"} {
		compact := []byte(`{"a": [` + strings.Repeat(`{"b": 1},`, document.MaxValues/2-2) + strings.Repeat("0,", more+1) + `0]}`)
		written := []byte("a:\n" + strings.Repeat("- b: 1\n", document.MaxValues/2-2) + strings.Repeat("- 0\n", more+2))
		for _, text := range [][]byte{compact, written} {
			if _, err := document.Parse(text); (err == nil) != (want == "") || err != nil && !strings.HasSuffix(err.Error(), want) {
				t.Errorf("%.20q with %d more: got %v, want %q", text, more, err, want)
			}
		}
		if document.Fits(compact) != (want == "") {
			t.Errorf("with %d more, Fits disagrees with Parse", more)
		}
	}
}

func TestWhatFitsIsJudgedAsItWouldBeWritten(t *testing.T) {
	for name, c := range map[string]struct {
		compact string
		want    bool
	}{
		"long text":        {`{"a":"` + strings.Repeat("x", 3<<20) + `"}`, true},
		"escaped in YAML":  {`{"a":"` + strings.Repeat("\x7f", 3<<20) + `"}`, false},
		"indented in JSON": {`{"a":` + strings.Repeat("[", 30) + strings.Repeat("[0],", 45_000) + "0" + strings.Repeat("]", 30) + "}", false},
	} {
		if got := document.Fits([]byte(c.compact)); got != c.want {
			t.Errorf("%s: got %t, want %t", name, got, c.want)
		}
	}
}

func TestAFaultDoesNotRepeatALongName(t *testing.T) {
	if _, err := read("id: a\n" + strings.Repeat("é", 100_000) + ": 1"); err == nil || len(err.Error()) > 1000 || !strings.Contains(err.Error(), "é…: is not a known field") {
		t.Errorf("got %.2000v", err)
	}
}
