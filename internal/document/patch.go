package document

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// Parsed is a document whose syntax is sound. It can be read more than once.
type Parsed struct{ root *node }

// Parse fails for text that is no document at all.
func Parse(data []byte) (Parsed, error) {
	root, err := parse(data)
	if err != nil {
		return Parsed{}, err
	}
	if root.kind != mapping {
		return Parsed{}, syntaxError(root.line, "the document must be a set of fields, not "+root.describe())
	}
	return Parsed{root}, nil
}

// Fingerprint is the same for documents that differ only in layout and the order of their fields.
func (p Parsed) Fingerprint() string { return hex.EncodeToString([]byte(p.root.fingerprint())) }

// fingerprint is a hash, and so of one length whatever the node holds.
func (n *node) fingerprint() string {
	parts := make([]string, len(n.items))
	for i, item := range n.items {
		if parts[i] = item.fingerprint(); n.kind == mapping {
			parts[i] += n.keys[i] + "\x00"
		}
	}
	if n.kind == mapping {
		slices.Sort(parts)
	}
	sum := sha256.Sum256([]byte(strconv.Itoa(int(n.kind)) + n.text + strings.Join(parts, "")))
	return string(sum[:])
}

// Read fills the struct that into points to. given supplies text for fields that the document leaves out.
func (p Parsed) Read(into any, given map[string]string) *Source {
	base := &node{kind: mapping}
	for key, value := range given {
		base.keys, base.items = append(base.keys, key), append(base.items, &node{kind: text, text: value})
	}
	return (&Source{root: overlay(base, p.root)}).read(into)
}

// Patch fills the struct that into points to with base, changed by the
// document as a JSON merge patch (RFC 7396). Null for a field that the struct
// does not have is a fault, since it is more likely a slip than meant.
func (p Parsed) Patch(into, base any) (*Source, error) {
	encoded, err := json.Marshal(base)
	if err != nil {
		return nil, err
	}
	root, err := parseJSON(encoded, MaxValues)
	if err != nil {
		return nil, err
	}
	root.forgetLines()
	return (&Source{root: overlay(root, p.root), patching: true}).read(into), nil
}

// overlay keeps a null of the patch in place, for the reader to take as a field left out.
func overlay(base, patch *node) *node {
	if base.kind != mapping || patch.kind != mapping || len(base.keys) == 0 {
		return patch
	}
	merged := &node{kind: mapping, line: patch.line, keys: slices.Clone(base.keys), items: slices.Clone(base.items)}
	places := make(map[string]int, len(base.keys))
	for i, key := range base.keys {
		places[key] = i
	}
	for i, key := range patch.keys {
		if at, known := places[key]; known {
			merged.items[at] = overlay(base.items[at], patch.items[i])
		} else {
			merged.keys, merged.items = append(merged.keys, key), append(merged.items, patch.items[i])
		}
	}
	return merged
}

// forgetLines is for values that the caller did not write.
func (n *node) forgetLines() {
	n.line = 0
	for _, item := range n.items {
		item.forgetLines()
	}
}

func (s *Source) read(into any) *Source {
	s.layouts = map[reflect.Type]layout{}
	s.fill(reflect.ValueOf(into).Elem(), s.root, "")
	return s
}
