package document

import (
	"fmt"
	"regexp"
	"strings"
)

// value reads a scalar, an alias, or anything in brackets. Outside brackets,
// unquoted text goes on over the lines that are indented past the column.
func (p *yamlParser) value(column int, bracketed bool, depth int) (*node, error) {
	switch first := p.peek(0); {
	case p.ended():
		return nil, malformed(p.line, "the document ends where a value belongs")
	case first == '&':
		return p.anchor(depth, func() (*node, error) {
			p.skip()
			return p.value(column, bracketed, depth)
		})
	case first == '*':
		return p.alias(depth)
	case first == '[':
		return p.flowList(depth)
	case first == '{':
		return p.flowFields(depth)
	case first == '!' || p.atSign('?'):
		return nil, syntaxError(p.line, "YAML tags and complex keys are not read; write a plain value")
	}
	n, err := p.name(bracketed)
	if err == nil && n.bare {
		n.text = p.foldPlain(n.text, column, bracketed)
	}
	return p.scalar(n, err)
}

// decimal is the one way to write a number. YAML would also read 010 as eight.
var decimal = regexp.MustCompile(`^-?(0|[1-9][0-9]*)(\.[0-9]+)?$`)

// scalar gives unquoted text the kind that it spells.
func (p *yamlParser) scalar(n *node, err error) (*node, error) {
	if err != nil {
		return nil, err
	}
	if n.bare {
		switch n.text {
		case "~", "null", "Null", "NULL":
			n = &node{line: n.line}
		case "true", "True", "TRUE", "false", "False", "FALSE":
			n.kind, n.text = boolean, strings.ToLower(n.text)
		default:
			if decimal.MatchString(n.text) {
				n.kind = number
			}
		}
	}
	return p.counted(n)
}

// entries calls read for each entry between the bracket that comes next and its end.
func (p *yamlParser) entries(end byte, read func() error) error {
	line, open := p.line, p.peek(0)
	p.at++
	for p.skip(); !p.accept(end); p.skip() {
		if p.ended() {
			return malformed(line, fmt.Sprintf("this %c is never closed", open))
		}
		if err := read(); err != nil {
			return err
		}
		if p.skip(); !p.accept(',') && p.peek(0) != end {
			return malformed(line, fmt.Sprintf("a comma or the closing bracket is missing after an entry of this %c", open))
		}
	}
	return nil
}

func (p *yamlParser) flowList(depth int) (*node, error) {
	n, err := p.open(list, depth)
	if err != nil {
		return nil, err
	}
	return n, p.entries(']', func() error {
		item, err := p.value(0, true, depth+1)
		n.items = append(n.items, item)
		return err
	})
}

func (p *yamlParser) flowFields(depth int) (*node, error) {
	n, err := p.open(mapping, depth)
	if err != nil {
		return nil, err
	}
	set := fieldSet{node: n}
	err = p.entries('}', func() error {
		key, err := p.name(true)
		if err != nil {
			return err
		}
		p.size.addText(key.text)
		p.skip()
		given := p.accept(':')
		var value *node
		if p.skip(); given && p.peek(0) != ',' && p.peek(0) != '}' {
			value, err = p.value(0, true, depth+1)
		} else {
			value, err = p.counted(&node{})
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
