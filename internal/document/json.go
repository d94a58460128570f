package document

import (
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/regrade/regrade/internal/fault"
)

// CheckJSON refuses what encoding/json would let through or quietly repair:
// invalid UTF-8, half a surrogate pair, a NUL, a repeated field, deep nesting,
// and more than MaxBodyValues values.
func CheckJSON(data []byte) error {
	_, err := parseJSON(data, MaxBodyValues)
	return err
}

type jsonParser struct {
	decoder *jsontext.Decoder
	data    []byte
	counted int64 // line is right for this offset
	line    int
	size    size
	most    int // values
}

func parseJSON(data []byte, most int) (*node, error) {
	p := jsonParser{decoder: jsontext.NewDecoder(bytes.NewBuffer(data)), data: data, line: 1, most: most}
	root, err := p.value()
	if err != nil {
		return nil, err
	}
	if _, err := p.decoder.ReadToken(); !errors.Is(err, io.EOF) {
		return nil, syntaxError(p.line, "malformed JSON: there is more after the end of the value")
	}
	return root, nil
}

func (p *jsonParser) value() (*node, error) {
	p.size.values++
	return p.item()
}

// item reads a value or a field's name.
func (p *jsonParser) item() (*node, error) {
	token, err := p.token()
	if err != nil {
		return nil, err
	}
	n := &node{line: p.line}
	switch token.Kind() {
	case 'n':
	case 't', 'f':
		n.kind, n.text = boolean, token.String()
	case '0':
		n.kind, n.text = number, token.String()
	case '"':
		n.kind, n.text = text, token.String()
		if strings.ContainsRune(n.text, 0) {
			return nil, p.refuse(p.decoder.StackPointer(), "must not hold a NUL character")
		}
	case '[':
		n.kind = list
	default:
		n.kind = mapping
	}
	p.size.addText(n.text)
	switch excess := p.size.excess(p.most); {
	case excess != "":
		err = syntaxError(p.line, excess)
	case n.kind == list:
		err = p.members(n, ']')
	case n.kind == mapping:
		err = p.members(n, '}')
	}
	return n, err
}

func (p *jsonParser) members(n *node, end jsontext.Kind) error {
	if p.decoder.StackDepth() > maxDepth {
		return tooDeep(p.line)
	}
	for p.decoder.PeekKind() != end {
		if n.kind == mapping {
			key, err := p.item()
			if err != nil {
				return err
			}
			n.keys = append(n.keys, key.text)
		}
		item, err := p.value()
		if err != nil {
			return err
		}
		n.items = append(n.items, item)
	}
	_, err := p.token()
	return err
}

func (p *jsonParser) token() (jsontext.Token, error) {
	token, err := p.decoder.ReadToken()
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		p.advance(syntax.ByteOffset)
		return token, p.refuse(syntax.JSONPointer, "malformed JSON: "+syntax.Err.Error())
	} else if err != nil {
		return token, syntaxError(p.line, "malformed JSON: unexpected EOF")
	}
	p.advance(p.decoder.InputOffset())
	return token, nil
}

func (p *jsonParser) advance(offset int64) {
	if offset = min(offset, int64(len(p.data))); offset > p.counted {
		p.line += bytes.Count(p.data[p.counted:offset], []byte("\n"))
		p.counted = offset
	}
}

func (p *jsonParser) refuse(at jsontext.Pointer, message string) error {
	path := ""
	for step := range at.Tokens() {
		if step != "" && strings.Trim(step, "0123456789") == "" {
			path += "[" + step + "]"
		} else {
			path = join(path, strings.ReplaceAll(step, "\x00", `\0`))
		}
	}
	return fault.BadInput(brief(fault.Field{Path: path, Line: p.line, Message: message}))
}
