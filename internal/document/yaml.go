package document

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

// decimal is the one way to write a number. YAML would also read 010 as eight.
var decimal = regexp.MustCompile(`^-?(0|[1-9][0-9]*)(\.[0-9]+)?$`)

type yamlParser struct {
	anchors map[string]ast.Node
	nodes   int
}

func parseYAML(data []byte) (*node, error) {
	tokens := lexer.Tokenize(string(data))
	if err := checkNesting(tokens); err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0)
	if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
		return nil, syntaxError(syntax.GetToken().Position.Line, "malformed YAML: "+syntax.GetMessage())
	} else if err != nil {
		return nil, syntaxError(0, "malformed YAML: "+err.Error())
	}
	documents := slices.DeleteFunc(file.Docs, func(d *ast.DocumentNode) bool {
		return d.Body == nil || d.Body.Type() == ast.DirectiveType
	})
	switch len(documents) {
	case 0:
		return nil, syntaxError(0, "the document is empty")
	case 1:
		return (&yamlParser{anchors: map[string]ast.Node{}}).value(documents[0].Body, 0)
	default:
		return nil, syntaxError(lineOf(documents[1].Body), "a second document starts here; a file holds one")
	}
}

// checkNesting runs before the parser, whose cost grows with the square of the depth.
func checkNesting(tokens token.Tokens) error {
	brackets, dashes := 0, 0
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets--
		case token.SequenceEntryType, token.MappingKeyType:
			if t.Prev == nil || t.Prev.Position.Line != t.Position.Line {
				dashes = 0
			}
			dashes++
		default:
		}
		if max(brackets, dashes) > maxDepth {
			return syntaxError(t.Position.Line, fmt.Sprintf("the document is nested more than %d deep", maxDepth))
		}
	}
	return nil
}

func lineOf(n ast.Node) int {
	if t := n.GetToken(); t != nil {
		return t.Position.Line
	}
	return 0
}

func (p *yamlParser) value(source ast.Node, depth int) (*node, error) {
	if source == nil {
		return &node{}, nil
	}
	n := &node{line: lineOf(source)}
	if p.nodes++; p.nodes > maxNodes || depth > maxDepth {
		return nil, syntaxError(n.line, fmt.Sprintf("with its aliases the document holds more than %d values, or is nested more than %d deep", maxNodes, maxDepth))
	}
	switch s := source.(type) {
	case *ast.AnchorNode:
		p.anchors[s.Name.GetToken().Value] = s.Value
		return p.value(s.Value, depth+1)
	case *ast.AliasNode:
		target, ok := p.anchors[s.Value.GetToken().Value]
		if !ok {
			return nil, syntaxError(n.line, fmt.Sprintf("the alias *%s has no anchor before it", s.Value.GetToken().Value))
		}
		return p.value(target, depth+1)
	case *ast.MappingNode:
		return p.fields(n, s.Values, depth)
	case *ast.SequenceNode:
		n.kind = list
		for _, entry := range s.Values {
			item, err := p.value(entry, depth+1)
			if err != nil {
				return nil, err
			}
			n.items = append(n.items, item)
		}
	case *ast.NullNode:
	case *ast.BoolNode:
		n.kind, n.text, n.bare = boolean, strings.ToLower(s.Token.Value), true
	case *ast.LiteralNode:
		n.kind, n.text = text, s.Value.Value
	case *ast.StringNode, *ast.IntegerNode, *ast.FloatNode, *ast.InfinityNode, *ast.NanNode:
		t := s.GetToken()
		n.kind, n.text, n.bare = text, t.Value, t.Type != token.SingleQuoteType && t.Type != token.DoubleQuoteType
		if n.bare && decimal.MatchString(n.text) {
			n.kind = number
		}
	default:
		return nil, syntaxError(n.line, "YAML tags and complex keys are not read; write a plain value")
	}
	if strings.ContainsRune(n.text, 0) {
		return nil, syntaxError(n.line, "the text holds a NUL character")
	}
	return n, nil
}

// fields reads a mapping. Its own fields win over those that << merges in.
func (p *yamlParser) fields(n *node, entries []*ast.MappingValueNode, depth int) (*node, error) {
	n.kind = mapping
	seen := map[string]bool{}
	add := func(key string, value *node) {
		if !seen[key] {
			seen[key] = true
			n.keys, n.items = append(n.keys, key), append(n.items, value)
		}
	}
	var merged []*node
	for _, entry := range entries {
		value, err := p.value(entry.Value, depth+1)
		if err != nil {
			return nil, err
		}
		value.line = lineOf(entry.Key)
		if entry.Key.IsMergeKey() {
			if value.kind == list {
				merged = append(merged, value.items...)
			} else {
				merged = append(merged, value)
			}
			continue
		}
		key, err := p.value(entry.Key, depth+1)
		if err != nil {
			return nil, err
		}
		if seen[key.text] {
			return nil, syntaxError(key.line, fmt.Sprintf("the field %q is given twice", key.text))
		}
		add(key.text, value)
	}
	for _, other := range merged {
		if other.kind != mapping {
			return nil, syntaxError(other.line, "<< merges a set of fields, not "+other.describe())
		}
		for i, key := range other.keys {
			add(key, other.items[i])
		}
	}
	return n, nil
}
