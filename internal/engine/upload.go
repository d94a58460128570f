package engine

import (
	"crypto/sha256"
	"errors"
	"io"
	"io/fs"

	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/scratch"
	"github.com/regrade/regrade/internal/table"
)

// Upload is a file to import, kept on disk so that it can be read several times. Close it.
type Upload struct {
	file *scratch.File
	size int64
	sum  []byte
}

// Receive copies a file of a declared size, which is negative if it is not known.
func Receive(from io.Reader, size int64) (*Upload, error) {
	if size > table.MaxFile {
		return nil, table.ErrTooLarge
	}
	file, err := scratch.New()
	if err != nil {
		return nil, err
	}
	hash := sha256.New()
	size, err = io.Copy(io.MultiWriter(file, hash), io.LimitReader(from, table.MaxFile+1))
	if _, ofDisk := errors.AsType[*fs.PathError](err); err != nil && !ofDisk && fault.Code(err) == "" {
		err = fault.BadField("file", "could not be read to its end")
	} else if size > table.MaxFile {
		err = table.ErrTooLarge
	}
	if err != nil {
		file.Discard()
		return nil, err
	}
	return &Upload{file, size, hash.Sum(nil)}, nil
}

// Close removes the file.
func (u *Upload) Close() { u.file.Discard() }
