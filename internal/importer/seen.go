package importer

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"

	"github.com/regrade/regrade/internal/scratch"
)

// A slot is a digest of an account's key, one of its first row, and that row's line, which is never zero.
const (
	keySize  = 16
	rowSize  = 8
	slotSize = keySize + rowSize + 8
)

// Seen finds the accounts that a file has more than once. It is a hash table in
// a temporary file, so it takes no memory however many there are. Close it.
type Seen struct {
	file  *scratch.File
	slots uint64
}

// NewSeen makes room for so many rows.
func NewSeen(rows int) (*Seen, error) {
	file, err := scratch.New()
	if err != nil {
		return nil, err
	}
	s := &Seen{file, 2*uint64(rows) + 1}
	if err := file.Truncate(int64(s.slots) * slotSize); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close removes the table.
func (s *Seen) Close() { s.file.Discard() }

// First is the line of the first row that was given for the record's account,
// which may be its own, and whether the two say the same.
func (s *Seen) First(r *Record) (line int, same bool, err error) {
	key := sha256.Sum256([]byte(r.Key()))
	var ours, slot [slotSize]byte
	copy(ours[:], key[:keySize])
	copy(ours[keySize:], r.Digest()[:rowSize])
	binary.LittleEndian.PutUint64(ours[keySize+rowSize:], uint64(r.Line))
	for probe := range s.slots {
		offset := int64((binary.LittleEndian.Uint64(key[:])%s.slots+probe)%s.slots) * slotSize
		if _, err := s.file.ReadAt(slot[:], offset); err != nil {
			return 0, false, err
		}
		switch line := int(binary.LittleEndian.Uint64(slot[keySize+rowSize:])); {
		case line == 0:
			_, err := s.file.WriteAt(ours[:], offset)
			return r.Line, true, err
		case [keySize]byte(slot[:]) == [keySize]byte(ours[:]):
			return line, [keySize + rowSize]byte(slot[:]) == [keySize + rowSize]byte(ours[:]), nil
		}
	}
	return 0, false, errors.New("the file has more rows than were counted")
}
