package document

// yamlParser reads YAML in one pass, and stops as soon as a bound is passed.
// The libraries hold all of a text's tokens or nodes before anything can count
// them, at a hundred times its size, and some take time by the square of its length.
type yamlParser struct {
	cursor
	anchors map[string]anchored
	size    size
	aliased bool // size holds more than was written
	deepest int  // the levels of nesting so far, or since the anchor that is being read
}

func parseYAML(data []byte) (*node, error) {
	p := &yamlParser{cursor: cursor{src: string(data), line: 1}, anchors: map[string]anchored{}}
	for p.skip(); p.column() == 0 && p.peek(0) == '%'; p.skip() { // directives
		p.at += len(p.restOfLine())
	}
	if p.skipMarkers(); p.ended() {
		return nil, syntaxError(0, "the document is empty")
	}
	root, err := p.block(-1, false, 0)
	if err != nil {
		return nil, err
	}
	if p.skip(); !p.ended() {
		if err := p.checkIndent(); err != nil {
			return nil, err
		}
		return nil, malformed(p.line, "this does not line up with what is above it")
	}
	if p.skipMarkers(); !p.ended() {
		return nil, syntaxError(p.line, "a second document starts here; a file holds one")
	}
	return root, nil
}

func (p *yamlParser) checkIndent() error {
	if p.leads() && p.indent() < p.column() {
		return malformed(p.line, "a tab cannot indent a line; use spaces")
	}
	return nil
}

// goesOn reports whether the next thing starts a line, in the column.
func (p *yamlParser) goesOn(column int) bool {
	p.skip()
	return !p.ended() && p.column() == column && p.indent() == column
}

// key reads a name and its colon, if both come next on one line.
func (p *yamlParser) key() (key *node, found bool) {
	start := p.cursor
	key, err := p.name(false)
	if p.skipSpaces(); err == nil && p.line == start.line && p.atSign(':') {
		p.at++
		return key, true
	}
	p.cursor = start
	return nil, false
}

func (p *yamlParser) atKey() bool {
	start := p.cursor
	_, found := p.key()
	p.cursor = start
	return found
}

// block reads the value that follows a key or a dash in the given column. A
// key's list may stand in the key's own column.
func (p *yamlParser) block(column int, afterKey bool, depth int) (*node, error) {
	line := p.line
	if p.skip(); p.ended() {
		return p.counted(&node{line: line})
	}
	if err := p.checkIndent(); err != nil {
		return nil, err
	}
	dash, sameLine := p.atSign('-'), p.line == line && !p.leads()
	switch {
	case !sameLine && p.column() <= column && (p.column() < column || !afterKey || !dash):
		return p.counted(&node{line: line})
	case afterKey && sameLine && (dash || p.atKey()):
		return nil, malformed(p.line, "a list or a set of fields cannot start on its key's line; put text with a colon or a leading dash in quotes")
	case dash:
		return p.blockList(p.column(), depth)
	case p.atKey():
		return p.blockFields(p.column(), depth)
	case p.peek(0) == '&':
		return p.anchor(depth, func() (*node, error) {
			if p.skipSpaces(); p.atKey() || p.atSign('-') {
				return nil, malformed(p.line, "an anchor for a list or a set of fields goes on the line above the first of them")
			}
			return p.block(column, afterKey, depth)
		})
	case p.peek(0) == '|' || p.peek(0) == '>':
		return p.scalar(p.blockText(column))
	default:
		return p.value(column, false, depth)
	}
}

func (p *yamlParser) blockList(column, depth int) (*node, error) {
	n, err := p.open(list, depth)
	if err != nil {
		return nil, err
	}
	for more := true; more; more = p.goesOn(column) && p.atSign('-') {
		p.at++
		item, err := p.block(column, false, depth+1)
		if err != nil {
			return nil, err
		}
		n.items = append(n.items, item)
	}
	return n, nil
}

func (p *yamlParser) blockFields(column, depth int) (*node, error) {
	n, err := p.open(mapping, depth)
	if err != nil {
		return nil, err
	}
	set := fieldSet{node: n}
	for more := true; more; more = p.goesOn(column) {
		key, found := p.key()
		if !found {
			return nil, malformed(p.line, "a field, written as name: value, belongs here")
		}
		p.size.addText(key.text)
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

// open starts a list or a mapping.
func (p *yamlParser) open(kind kind, depth int) (*node, error) {
	if p.deepest = max(p.deepest, depth+1); p.deepest > maxDepth {
		return nil, tooDeep(p.line)
	}
	return p.counted(&node{kind: kind, line: p.line})
}

func (p *yamlParser) counted(n *node) (*node, error) {
	p.size.values++
	p.size.addText(n.text)
	return n, p.checkSize()
}

func (p *yamlParser) checkSize() error {
	switch excess := p.size.excess(MaxValues); {
	case excess == "":
		return nil
	case p.aliased:
		return syntaxError(p.line, "with its aliases "+excess)
	default:
		return syntaxError(p.line, excess)
	}
}
