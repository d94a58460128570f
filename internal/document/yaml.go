package document

import (
	"fmt"
	"slices"

	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/token"
)

// yamlParser builds nodes from the library's tokens. The library's own parser
// takes time by the square of a mapping's length, and 150 bytes of memory for each byte read.
type yamlParser struct {
	tokens  []*token.Token // those still to read
	line    int            // of the last one read
	anchors map[string]anchored
	weight  int // of all that was read, aliases expanded
}

func parseYAML(data []byte) (*node, error) {
	tokens := slices.DeleteFunc(lexer.Tokenize(string(data)), func(t *token.Token) bool { return t.Type == token.CommentType })
	for _, t := range tokens {
		if t.Type == token.InvalidType {
			return nil, malformed(t, t.Error)
		}
		t.Prev, t.Next = nil, nil // so that each can be collected once it is read
	}
	p := &yamlParser{tokens: tokens, anchors: map[string]anchored{}}
	for p.at(token.DirectiveType) {
		for p.next(); len(p.tokens) > 0 && p.tokens[0].Position.Line == p.line; {
			p.next()
		}
	}
	if p.skipMarkers(); p.ended() {
		return nil, syntaxError(0, "the document is empty")
	}
	root, err := p.block(0, false, 0)
	if err != nil {
		return nil, err
	}
	if !p.ended() {
		return nil, malformed(p.tokens[0], "this does not line up with what is above it")
	}
	if p.skipMarkers(); !p.ended() {
		return nil, syntaxError(p.tokens[0].Position.Line, "a second document starts here; a file holds one")
	}
	return root, nil
}

func malformed(t *token.Token, cause string) error {
	return syntaxError(t.Position.Line, "malformed YAML: "+cause)
}

func (p *yamlParser) next() *token.Token {
	t := p.tokens[0]
	p.tokens[0] = nil
	p.tokens, p.line = p.tokens[1:], t.Position.Line
	p.weight += len(t.Value) / bytesPerValue
	return t
}

func (p *yamlParser) at(types ...token.Type) bool {
	return len(p.tokens) > 0 && slices.Contains(types, p.tokens[0].Type)
}

func (p *yamlParser) accept(kind token.Type) bool {
	found := p.at(kind)
	if found {
		p.next()
	}
	return found
}

func (p *yamlParser) ended() bool {
	return len(p.tokens) == 0 || p.at(token.DocumentHeaderType, token.DocumentEndType)
}

func (p *yamlParser) skipMarkers() {
	for len(p.tokens) > 0 && p.ended() {
		p.next()
	}
}

func (p *yamlParser) atColumn(column int) bool {
	return !p.ended() && p.tokens[0].Position.Column == column
}

// atKey reports whether a scalar and a colon come next, on one line.
func (p *yamlParser) atKey() bool {
	return len(p.tokens) > 1 && p.tokens[1].Type == token.MappingValueType && isScalar(p.tokens[0]) &&
		p.tokens[0].Position.Line == p.tokens[1].Position.Line
}

// block reads the value that follows a key or a dash in the given column. A
// key's list may stand in the key's own column.
func (p *yamlParser) block(column int, afterKey bool, depth int) (*node, error) {
	if p.ended() {
		return p.newNode(null, depth)
	}
	t, dash := p.tokens[0], p.at(token.SequenceEntryType)
	sameLine := t.Position.Line == p.line
	switch {
	case !sameLine && t.Position.Column <= column && (t.Position.Column < column || !afterKey || !dash):
		return p.newNode(null, depth)
	case afterKey && sameLine && (dash || p.atKey()):
		return nil, malformed(t, "a list or a set of fields cannot start on its key's line; put text with a colon or a leading dash in quotes")
	case dash:
		return p.blockList(t.Position.Column, depth)
	case p.atKey():
		return p.blockFields(t.Position.Column, depth)
	case p.at(token.AnchorType):
		return p.anchor(func() (*node, error) {
			if p.atKey() && p.tokens[0].Position.Line == p.line {
				return nil, malformed(t, "an anchor for a set of fields goes on the line above the first of them")
			}
			return p.block(column, afterKey, depth)
		})
	default:
		return p.flow(depth)
	}
}

func (p *yamlParser) blockList(column, depth int) (*node, error) {
	n, err := p.newNode(list, depth)
	if err != nil {
		return nil, err
	}
	for n.line = p.tokens[0].Position.Line; p.atColumn(column) && p.accept(token.SequenceEntryType); {
		item, err := p.block(column, false, depth+1)
		if err != nil {
			return nil, err
		}
		n.items = append(n.items, item)
	}
	return n, nil
}

func (p *yamlParser) blockFields(column, depth int) (*node, error) {
	n, err := p.newNode(mapping, depth)
	if err != nil {
		return nil, err
	}
	set := fieldSet{node: n}
	for n.line = p.tokens[0].Position.Line; p.atColumn(column); {
		if !p.atKey() {
			return nil, malformed(p.tokens[0], "a field, written as name: value, belongs here")
		}
		key := p.next()
		p.next()
		value, err := p.block(column, true, depth+1)
		if err == nil {
			err = set.add(key, value)
		}
		if err != nil {
			return nil, err
		}
	}
	return set.close()
}

func (p *yamlParser) newNode(kind kind, depth int) (*node, error) {
	if depth >= maxDepth && (kind == list || kind == mapping) {
		return nil, syntaxError(p.line, fmt.Sprintf("the document is nested more than %d deep", maxDepth))
	}
	return &node{kind: kind, line: p.line}, p.weigh(1)
}

func (p *yamlParser) weigh(values int) error {
	if p.weight += values; p.weight > maxNodes {
		return syntaxError(p.line, fmt.Sprintf("with its aliases the document holds more than %d values", maxNodes))
	}
	return nil
}
