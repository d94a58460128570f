package document

import "strings"

// cursor is a place in YAML text whose lines end in \n and which holds no NUL. A copy of it goes back there.
type cursor struct {
	src       string
	at        int
	line      int
	lineStart int
}

// peek is the byte so far ahead, or zero past the end.
func (c *cursor) peek(ahead int) byte {
	if c.at+ahead >= len(c.src) {
		return 0
	}
	return c.src[c.at+ahead]
}

func isSpace(b byte) bool   { return b == ' ' || b == '\t' }
func isBlank(b byte) bool   { return isSpace(b) || b == '\n' || b == 0 }
func isBracket(b byte) bool { return b == ',' || b == '[' || b == ']' || b == '{' || b == '}' }

func (c *cursor) accept(b byte) bool {
	found := c.peek(0) == b
	if found {
		c.at++
	}
	return found
}

// atSign reports whether the byte comes next and stands alone, as a list's dash does.
func (c *cursor) atSign(b byte) bool { return c.peek(0) == b && isBlank(c.peek(1)) }

func (c *cursor) column() int { return c.at - c.lineStart }

// indent counts the spaces that the line starts with.
func (c *cursor) indent() int {
	line := c.src[c.lineStart:]
	return len(line) - len(strings.TrimLeft(line, " "))
}

// leads reports whether nothing stands before the cursor on its line.
func (c *cursor) leads() bool { return strings.TrimRight(c.src[c.lineStart:c.at], " \t") == "" }

func (c *cursor) restOfLine() string {
	line, _, _ := strings.Cut(c.src[c.at:], "\n")
	return line
}

// ended reports whether the text ends here, or a marker ends the document.
func (c *cursor) ended() bool {
	rest := c.src[c.at:]
	return rest == "" || c.column() == 0 && isBlank(c.peek(3)) && (strings.HasPrefix(rest, "---") || strings.HasPrefix(rest, "..."))
}

func (c *cursor) acceptBreak() bool {
	found := c.accept('\n')
	if found {
		c.line, c.lineStart = c.line+1, c.at
	}
	return found
}

func (c *cursor) skipSpaces() {
	for isSpace(c.peek(0)) {
		c.at++
	}
}

// skipBlanks says how many line ends it passed.
func (c *cursor) skipBlanks() (breaks int) {
	for c.skipSpaces(); c.acceptBreak(); c.skipSpaces() {
		breaks++
	}
	return breaks
}

// skip goes on to whatever is next, past comments too.
func (c *cursor) skip() {
	for c.skipBlanks(); c.peek(0) == '#'; c.skipBlanks() {
		c.at += len(c.restOfLine())
	}
}

func (c *cursor) skipMarkers() {
	for c.skip(); c.peek(0) != 0 && c.ended(); c.skip() {
		c.at += len("---")
	}
}

func malformed(line int, cause string) error { return syntaxError(line, "malformed YAML: "+cause) }
