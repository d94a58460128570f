package document

import (
	"encoding/json"
	"fmt"
)

type kind int

const (
	null kind = iota
	boolean
	number
	text
	list
	mapping
)

// node is a value of either syntax. A scalar keeps the text that was written,
// so that a number never passes through a float.
type node struct {
	kind  kind
	line  int
	text  string
	bare  bool     // unquoted YAML, where 2024 may as well be an id
	keys  []string // of a mapping, beside its items
	items []*node
}

func (n *node) describe() string {
	switch n.kind {
	case null:
		return "an empty value"
	case list:
		return "a list"
	case mapping:
		return "a set of fields"
	case text:
		return fmt.Sprintf("the text %.40q", n.text)
	default:
		return fmt.Sprintf("%.40s", n.text)
	}
}

// plain is the node as encoding/json would marshal it.
func (n *node) plain() any {
	switch n.kind {
	case boolean:
		return n.text == "true"
	case number:
		return json.Number(n.text)
	case text:
		return n.text
	case list:
		items := make([]any, len(n.items))
		for i, item := range n.items {
			items[i] = item.plain()
		}
		return items
	case mapping:
		fields := make(map[string]any, len(n.items))
		for i, item := range n.items {
			fields[n.keys[i]] = item.plain()
		}
		return fields
	default:
		return nil
	}
}

func join(path, key string) string {
	if path == "" {
		return key
	}
	return path + "." + key
}
