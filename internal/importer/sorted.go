package importer

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"slices"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/scratch"
)

// runSize is how many bytes of records are sorted in memory at a time.
const runSize = 4 << 20

// Sorted gives records back in the order of their ids, from a temporary file.
// Written in that order they share the pages of a database's indexes, so the
// millionth costs little more than the first. Close it.
type Sorted struct {
	Len int

	file    *scratch.File
	written int64
	runs    []*io.SectionReader
	lines   [][]byte // of the next run: an id, a NUL, and a record
	size    int
}

// kept is a record with the field that its JSON leaves out.
type kept struct {
	*Record
	Basis billing.AmountBasis `json:",omitempty"`
}

// NewSorted starts with no record.
func NewSorted() (*Sorted, error) {
	file, err := scratch.New()
	return &Sorted{file: file}, err
}

// Close removes the file.
func (s *Sorted) Close() { s.file.Discard() }

// Add keeps a record under an id, which must hold no control character.
func (s *Sorted) Add(id string, r *Record) error {
	text, err := json.Marshal(kept{r, r.Running.Basis})
	if err != nil {
		return err
	}
	line := slices.Concat([]byte(id), []byte{0}, text, []byte{'\n'})
	if s.Len, s.lines, s.size = s.Len+1, append(s.lines, line), s.size+len(line); s.size >= runSize {
		return s.endRun()
	}
	return nil
}

func (s *Sorted) endRun() error {
	slices.SortFunc(s.lines, bytes.Compare)
	n, err := s.file.Write(bytes.Join(s.lines, nil))
	s.runs = append(s.runs, io.NewSectionReader(s.file, s.written, int64(n)))
	s.written, s.lines, s.size = s.written+int64(n), nil, 0
	return err
}

// Each merges the runs, once, until use fails.
func (s *Sorted) Each(use func(id string, r *Record) error) error {
	type head struct {
		line []byte
		rest *bufio.Reader
	}
	var heads []head // least first
	advance := func(rest *bufio.Reader) error {
		line, err := rest.ReadBytes('\n')
		if err == nil {
			at, _ := slices.BinarySearchFunc(heads, line, func(h head, line []byte) int { return bytes.Compare(h.line, line) })
			heads = slices.Insert(heads, at, head{line, rest})
		} else if !errors.Is(err, io.EOF) {
			return err
		}
		return nil
	}
	if err := s.endRun(); err != nil {
		return err
	}
	for _, run := range s.runs {
		if err := advance(bufio.NewReaderSize(run, 16<<10)); err != nil {
			return err
		}
	}
	for len(heads) > 0 {
		least, k := heads[0], kept{Record: &Record{}}
		heads = slices.Delete(heads, 0, 1)
		id, text, _ := bytes.Cut(least.line, []byte{0})
		if err := errors.Join(json.Unmarshal(text, &k), advance(least.rest)); err != nil {
			return err
		}
		k.Running.Basis = k.Basis
		if err := use(string(id), k.Record); err != nil {
			return err
		}
	}
	return nil
}
