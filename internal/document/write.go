package document

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// plainText is text that every YAML reader takes as itself without quotes, unless it is one of the keywords.
var (
	plainText = regexp.MustCompile(`^[A-Za-z]([A-Za-z0-9_./ -]*[A-Za-z0-9_./-])?$`)
	keywords  = []string{"true", "false", "null", "yes", "no", "on", "off", "y", "n", "nan", "inf"}
)

// YAML rewrites a JSON object, keeping its order and every digit of its
// numbers, which a YAML library's own conversion would pass through floats.
func YAML(json []byte) ([]byte, error) {
	root, err := parseJSON(json, MaxValues)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	root.write(&out, "", "")
	return out.Bytes(), nil
}

// write puts each item of a list or mapping on a line. The first is led by lead, which may hold a list's dash.
func (n *node) write(out *bytes.Buffer, lead, indent string) {
	for i, item := range n.items {
		label := "-"
		if n.kind == mapping {
			label = quote(n.keys[i]) + ":"
		}
		switch {
		case len(item.items) == 0:
			out.WriteString(lead + label + " " + item.scalar() + "\n")
		case n.kind == list:
			item.write(out, lead+"- ", indent+"  ")
		default:
			out.WriteString(lead + label + "\n")
			item.write(out, indent+"  ", indent+"  ")
		}
		lead = indent
	}
}

func (n *node) scalar() string {
	switch n.kind {
	case null:
		return "null"
	case list:
		return "[]"
	case mapping:
		return "{}"
	case text:
		return quote(n.text)
	default:
		return n.text
	}
}

// quote relies on Go's escapes for valid UTF-8 all being YAML's too.
func quote(text string) string {
	if plainText.MatchString(text) && !slices.Contains(keywords, strings.ToLower(text)) {
		return text
	}
	return strconv.Quote(text)
}
