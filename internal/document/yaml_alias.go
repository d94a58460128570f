package document

import "fmt"

// anchored is a value that aliases share, with what each of them adds to the document.
type anchored struct {
	node   *node
	size   size
	levels int
}

// label reads a & or a * and the name after it.
func (p *yamlParser) label() string {
	p.at++
	start := p.at
	for !isBlank(p.peek(0)) && !isBracket(p.peek(0)) {
		p.at++
	}
	return p.src[start:p.at]
}

// anchor names the value that read gives. The name holds only afterwards, so no value can contain itself.
func (p *yamlParser) anchor(depth int, read func() (*node, error)) (*node, error) {
	name := p.label()
	if name == "" {
		return nil, malformed(p.line, "an anchor needs a name")
	}
	next := p.cursor
	if next.skip(); next.peek(0) == '&' {
		return nil, malformed(p.line, "a value can have one anchor")
	}
	delete(p.anchors, name)
	before, deepest := p.size, p.deepest
	p.deepest = depth
	n, err := read()
	p.anchors[name] = anchored{n, size{p.size.values - before.values, p.size.bytes - before.bytes}, p.deepest - depth}
	p.deepest = max(p.deepest, deepest)
	return n, err
}

func (p *yamlParser) alias(depth int) (*node, error) {
	name := p.label()
	target, ok := p.anchors[name]
	if !ok {
		return nil, syntaxError(p.line, fmt.Sprintf("the alias *%.40s has no anchor before it", name))
	}
	if p.deepest = max(p.deepest, depth+target.levels); p.deepest > maxDepth {
		return nil, tooDeep(p.line)
	}
	p.size, p.aliased = size{p.size.values + target.size.values, p.size.bytes + target.size.bytes}, true
	n := *target.node
	n.line = p.line
	return &n, p.checkSize()
}

// fieldSet gathers a mapping. Its own fields win over those that << merges in.
type fieldSet struct {
	node   *node
	seen   map[string]bool
	merged []*node
}

func (s *fieldSet) add(key, value *node) error {
	value.line = key.line
	switch merges := key.bare && key.text == "<<"; {
	case merges && value.kind == list:
		s.merged = append(s.merged, value.items...)
	case merges:
		s.merged = append(s.merged, value)
	case !s.put(key.text, value):
		return syntaxError(value.line, fmt.Sprintf("the field %.255q is given twice", key.text))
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
