package document

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// name reads quoted text, or one line of unquoted text.
func (c *cursor) name(bracketed bool) (*node, error) {
	first := c.peek(0)
	if first == '"' || first == '\'' {
		return c.quoted(first)
	}
	n := &node{kind: text, line: c.line, bare: true}
	if !strings.ContainsRune(",[]{}#&*!|>%@`", rune(first)) && !c.atSign('-') && !c.atSign('?') {
		n.text = strings.Clone(c.plainLine(bracketed)) // or a name that is kept would keep the whole file
	}
	if n.text == "" {
		return nil, malformed(c.line, "a name or a value belongs here; put text that starts with "+string(rune(first))+" in quotes")
	}
	return n, nil
}

// plainLine reads up to a line end, a comment, a key's colon or, between brackets, a comma or a bracket.
func (c *cursor) plainLine(bracketed bool) string {
	length := 0
	for i := 0; ; i++ {
		b, next := c.peek(i), c.peek(i+1)
		if b == 0 || b == '\n' || bracketed && isBracket(b) || isSpace(b) && next == '#' || b == ':' && (isBlank(next) || bracketed && isBracket(next)) {
			c.at += length
			return c.src[c.at-length : c.at]
		}
		if !isSpace(b) {
			length = i + 1
		}
	}
}

// fold writes what line ends within text stand for: one is a space, and more are one fewer.
func fold(out *strings.Builder, breaks int) {
	if breaks == 1 {
		out.WriteByte(' ')
	}
	writeBreaks(out, breaks-1)
}

func writeBreaks(out *strings.Builder, breaks int) {
	for range breaks {
		out.WriteByte('\n')
	}
}

// foldPlain adds the further lines of unquoted text to its first.
func (c *cursor) foldPlain(first string, column int, bracketed bool) string {
	var further strings.Builder
	for {
		end, line := *c, ""
		breaks := c.skipBlanks()
		if breaks > 0 && !c.ended() && c.peek(0) != '#' && (bracketed || c.indent() > column) {
			line = c.plainLine(bracketed)
		}
		if line == "" {
			*c = end
			return first + further.String()
		}
		fold(&further, breaks)
		further.WriteString(line)
	}
}

func (c *cursor) quoted(quote byte) (*node, error) {
	n := &node{kind: text, line: c.line}
	var out strings.Builder
	for c.at++; !c.ended(); {
		switch b, start := c.peek(0), c.at; {
		case isBlank(b):
			if breaks := c.skipBlanks(); breaks > 0 {
				fold(&out, breaks)
			} else {
				out.WriteString(c.src[start:c.at])
			}
		case b == '\\' && quote == '"':
			if err := c.escape(&out); err != nil {
				return nil, err
			}
		case b == '\'' && quote == b && c.peek(1) == b:
			out.WriteByte(b)
			c.at += 2
		case c.accept(quote):
			n.text = out.String()
			return n, nil
		default:
			out.WriteByte(b)
			c.at++
		}
	}
	return nil, malformed(n.line, "this quote is never closed")
}

var (
	escapes = map[byte]rune{'0': 0, 'a': '\a', 'b': '\b', 't': '\t', '\t': '\t', 'n': '\n', 'v': '\v', 'f': '\f', 'r': '\r', 'e': 0x1b,
		' ': ' ', '"': '"', '/': '/', '\\': '\\', 'N': 0x85, '_': 0xa0, 'L': 0x2028, 'P': 0x2029}
	hexDigits = map[byte]int{'x': 2, 'u': 4, 'U': 8}
)

// escape reads a backslash and what it stands before.
func (c *cursor) escape(out *strings.Builder) error {
	if c.peek(1) == '\n' {
		c.at++
		writeBreaks(out, c.skipBlanks()-1)
		return nil
	}
	char := c.escaped()
	if utf16.IsSurrogate(char) && c.peek(0) == '\\' { // as JSON writes an emoji
		if pair := utf16.DecodeRune(char, c.escaped()); pair != utf8.RuneError {
			char = pair
		}
	}
	switch {
	case char == 0:
		return syntaxError(c.line, "the text holds a NUL character")
	case !utf8.ValidRune(char):
		return malformed(c.line, `a backslash here stands for no character; write \\ for itself, or use single quotes`)
	}
	out.WriteRune(char)
	return nil
}

// escaped is the character that the escape at the cursor names, or -1.
func (c *cursor) escaped() rune {
	letter := c.peek(1)
	if char, ok := escapes[letter]; ok {
		c.at += 2
		return char
	}
	end := c.at + 2 + hexDigits[letter]
	if end > len(c.src) {
		return -1
	}
	code, err := strconv.ParseUint(c.src[c.at+2:end], 16, 31)
	if err != nil {
		return -1
	}
	c.at = end
	return rune(code)
}

// blockHeader reads what follows a | or a >: what becomes of the last line ends, and how far the text is indented, or -1.
func (c *cursor) blockHeader(column int) (chomp byte, indent int, err error) {
	for indent = -1; ; c.at++ {
		if b := c.peek(0); chomp == 0 && (b == '+' || b == '-') {
			chomp = b
		} else if indent < 0 && b >= '1' && b <= '9' {
			indent = max(column, 0) + int(b-'0')
		} else {
			break
		}
	}
	c.skipSpaces()
	rest := c.restOfLine()
	if c.at += len(rest); rest != "" && rest[0] != '#' {
		err = malformed(c.line, "the text of a | or a > starts on the next line")
	}
	return chomp, indent, err
}

// blockText reads the lines under a |, which keeps their ends, or a >, which folds them.
func (c *cursor) blockText(column int) (*node, error) {
	n, folds := &node{kind: text, line: c.line}, c.peek(0) == '>'
	c.at++
	chomp, indent, err := c.blockHeader(column)
	if err != nil {
		return nil, err
	}
	var out strings.Builder
	breaks, afterProse := -1, false // the header's own line end is no part of the text
	for c.acceptBreak() {
		breaks++
		line, spaces := c.restOfLine(), c.indent()
		if spaces == len(line) && (indent < 0 || spaces <= indent) {
			c.at += spaces
			continue
		}
		if indent < 0 {
			indent = max(spaces, column+1, 1)
		}
		if spaces < indent {
			break
		}
		prose := !isSpace(line[indent])
		if folds && prose && afterProse {
			fold(&out, breaks)
		} else {
			writeBreaks(&out, breaks)
		}
		out.WriteString(line[indent:])
		c.at, breaks, afterProse = c.at+len(line), 0, prose
	}
	if chomp == '+' {
		writeBreaks(&out, breaks)
	} else if chomp == 0 && out.Len() > 0 {
		writeBreaks(&out, min(breaks, 1))
	}
	n.text = out.String()
	return n, nil
}
