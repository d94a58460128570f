// Package scratch makes the temporary files that keep an import out of memory.
// Only their owner can read them, and none outlives the process where the
// system lets an open file be removed.
package scratch

import (
	"fmt"
	"os"
)

// File is a temporary file, to be ended with Discard.
type File struct {
	*os.File
	named bool
}

// New makes an empty file in the system's temporary directory.
func New() (*File, error) {
	file, err := os.CreateTemp("", "regrade-")
	if err != nil {
		return nil, fmt.Errorf("making a temporary file (TMPDIR says where): %w", err)
	}
	return &File{file, os.Remove(file.Name()) != nil}, nil
}

// Discard closes and removes the file. Nothing in it is wanted, so nothing can fail that matters.
func (f *File) Discard() {
	if f == nil {
		return
	}
	if _ = f.Close(); f.named {
		_ = os.Remove(f.Name())
	}
}
