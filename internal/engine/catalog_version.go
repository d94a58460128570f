package engine

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/regrade/regrade/internal/fault"
)

// Versioned is the result of a call, with the version in which that left the catalog or a piece of it.
type Versioned[T any] struct {
	Value   T      `json:"value"`
	Version string `json:"version"`
}

// VersionOf names the state of the catalog, or of a piece of it, as an entity
// tag. It depends only on the content, so every node gives the same.
func VersionOf(content any) (string, error) {
	digest := sha256.New()
	err := json.NewEncoder(digest).Encode(content)
	return fmt.Sprintf(`"%x"`, digest.Sum(nil)[:16]), err
}

// Precondition is the versions to which an edit may apply, with commas
// between, or * for any. The empty one allows anything, even a thing that does not exist.
type Precondition string

// Check is an error if what the caller read is not what is there now. current is nil if nothing is.
func (p Precondition) Check(noun string, current any) error {
	if p == "" {
		return nil
	}
	if current == nil {
		return fault.New(fault.Outdated, "precondition_failed", "If-Match was sent, but there is no such %s.", noun)
	}
	version, err := VersionOf(current)
	allowed := strings.FieldsFunc(string(p), func(r rune) bool { return r == ',' || r == ' ' || r == '\t' })
	if err != nil || slices.Contains(allowed, version) || slices.Contains(allowed, "*") {
		return err
	}
	return fault.New(fault.Outdated, "precondition_failed", "The %s has changed since the ETag in If-Match was read. Read it again and repeat the edit.", noun)
}
