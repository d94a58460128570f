package document

import (
	"fmt"
	"strings"

	"github.com/goccy/go-yaml/token"
)

// anchored is a value that aliases share, with what each of them adds to the document.
type anchored struct {
	node   *node
	weight int
}

// anchor names the value that read gives. The name holds only afterwards, so no value can contain itself.
func (p *yamlParser) anchor(read func() (*node, error)) (*node, error) {
	mark := p.next()
	if p.ended() || !isScalar(p.tokens[0]) {
		return nil, malformed(mark, "an anchor needs a name")
	}
	name, before := p.next().Value, p.weight
	if p.at(token.AnchorType) {
		return nil, malformed(mark, "a value can have one anchor")
	}
	n, err := read()
	p.anchors[name] = anchored{n, p.weight - before}
	return n, err
}

func (p *yamlParser) alias(mark *token.Token) (*node, error) {
	if p.ended() || !isScalar(p.tokens[0]) {
		return nil, malformed(mark, "an alias needs a name")
	}
	name := p.next().Value
	target, ok := p.anchors[name]
	if !ok {
		return nil, syntaxError(p.line, fmt.Sprintf("the alias *%s has no anchor before it", name))
	}
	n := *target.node
	n.line = p.line
	return &n, p.weigh(target.weight)
}

// fieldSet gathers a mapping. Its own fields win over those that << merges in.
type fieldSet struct {
	node   *node
	seen   map[string]bool
	merged []*node
}

func (s *fieldSet) add(key *token.Token, value *node) error {
	value.line = key.Position.Line
	switch {
	case key.Type == token.MergeKeyType && value.kind == list:
		s.merged = append(s.merged, value.items...)
	case key.Type == token.MergeKeyType:
		s.merged = append(s.merged, value)
	case strings.ContainsRune(key.Value, 0):
		return syntaxError(value.line, "the text holds a NUL character")
	case !s.put(key.Value, value):
		return syntaxError(value.line, fmt.Sprintf("the field %q is given twice", key.Value))
	}
	return nil
}

// put reports whether the key was new.
func (s *fieldSet) put(key string, value *node) bool {
	if s.seen[key] {
		return false
	}
	if s.seen == nil {
		s.seen = map[string]bool{}
	}
	s.seen[key] = true
	s.node.keys, s.node.items = append(s.node.keys, key), append(s.node.items, value)
	return true
}

func (s *fieldSet) close() (*node, error) {
	for _, other := range s.merged {
		if other.kind != mapping {
			return nil, syntaxError(other.line, "<< merges a set of fields, not "+other.describe())
		}
		for i, key := range other.keys {
			s.put(key, other.items[i])
		}
	}
	return s.node, nil
}
