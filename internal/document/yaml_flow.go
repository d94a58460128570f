package document

import (
	"regexp"
	"strings"

	"github.com/goccy/go-yaml/token"
)

// decimal is the one way to write a number. YAML would also read 010 as eight.
var decimal = regexp.MustCompile(`^-?(0|[1-9][0-9]*)(\.[0-9]+)?$`)

// bytesPerValue makes long text weigh as several values, or aliases could multiply it without bound.
const bytesPerValue = 32

// flow reads a value that indentation has no part in: a scalar, an alias, or anything in brackets.
func (p *yamlParser) flow(depth int) (*node, error) {
	switch {
	case p.ended():
		return nil, syntaxError(p.line, "malformed YAML: the document ends where a value belongs")
	case p.at(token.AnchorType):
		return p.anchor(func() (*node, error) { return p.flow(depth) })
	}
	t := p.next()
	switch t.Type {
	case token.AliasType:
		return p.alias(t)
	case token.SequenceStartType:
		return p.flowList(t, depth)
	case token.MappingStartType:
		return p.flowFields(t, depth)
	case token.LiteralType, token.FoldedType:
		if !p.at(token.StringType) {
			return p.newNode(text, depth)
		}
		return p.scalar(p.next(), false)
	case token.TagType, token.MappingKeyType:
		return nil, syntaxError(p.line, "YAML tags and complex keys are not read; write a plain value")
	default:
		if !isScalar(t) {
			return nil, malformed(t, "a value belongs before "+t.Value)
		}
		return p.scalar(t, t.Indicator != token.QuotedScalarIndicator)
	}
}

func isScalar(t *token.Token) bool {
	return t.Indicator == token.NotIndicator && t.Type != token.DocumentHeaderType && t.Type != token.DocumentEndType ||
		t.Indicator == token.QuotedScalarIndicator
}

func (p *yamlParser) scalar(t *token.Token, bare bool) (*node, error) {
	n := &node{kind: text, line: t.Position.Line, text: t.Value, bare: bare}
	if written := strings.TrimSpace(t.Origin); bare && strings.ReplaceAll(written, "\t", "") == n.text {
		n.text = written // the lexer drops a tab inside unquoted text
	}
	switch {
	case strings.ContainsRune(n.text, 0):
		return nil, syntaxError(n.line, "the text holds a NUL character")
	case t.Type == token.NullType:
		n = &node{line: n.line}
	case t.Type == token.BoolType:
		n.kind, n.text = boolean, strings.ToLower(n.text)
	case bare && decimal.MatchString(n.text):
		n.kind = number
	}
	return n, p.weigh(1)
}

// entries calls read for each entry up to the bracket that closes open.
func (p *yamlParser) entries(open *token.Token, end token.Type, read func() error) error {
	for !p.accept(end) {
		if p.ended() {
			return malformed(open, "this "+open.Value+" is never closed")
		}
		if err := read(); err != nil {
			return err
		}
		if !p.accept(token.CollectEntryType) && !p.at(end) {
			return malformed(open, "a comma or the closing bracket is missing after an entry of this "+open.Value)
		}
	}
	return nil
}

func (p *yamlParser) flowList(open *token.Token, depth int) (*node, error) {
	n, err := p.newNode(list, depth)
	if err != nil {
		return nil, err
	}
	return n, p.entries(open, token.SequenceEndType, func() error {
		item, err := p.flow(depth + 1)
		n.items = append(n.items, item)
		return err
	})
}

func (p *yamlParser) flowFields(open *token.Token, depth int) (*node, error) {
	n, err := p.newNode(mapping, depth)
	if err != nil {
		return nil, err
	}
	set := fieldSet{node: n}
	err = p.entries(open, token.MappingEndType, func() (err error) {
		key := p.next()
		if !isScalar(key) {
			return malformed(key, "a field, written as name: value, belongs here")
		}
		var value *node
		if p.accept(token.MappingValueType) && !p.at(token.CollectEntryType, token.MappingEndType) {
			value, err = p.flow(depth + 1)
		} else {
			value, err = p.newNode(null, depth+1)
		}
		if err != nil {
			return err
		}
		return set.add(key, value)
	})
	if err != nil {
		return nil, err
	}
	return set.close()
}
