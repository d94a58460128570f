package paper

import (
	"slices"
	"strings"

	"codeberg.org/go-pdf/fpdf"
)

// An A4 page and its margins, in points.
const (
	left, right = 54.0, 541.0
	top, bottom = 54.0, 770.0
	fullWidth   = right - left
)

type colour struct{ r, g, b int }

// The colours of the pages' light scheme.
var (
	ink, quiet, rule   = colour{0x17, 0x1a, 0x21}, colour{0x59, 0x61, 0x73}, colour{0xcd, 0xd2, 0xdb}
	good, warning, url = colour{0x11, 0x69, 0x3c}, colour{0x7a, 0x4b, 0x00}, colour{0x1d, 0x4e, 0xd8}
)

type style struct {
	size   float64
	weight string // fpdf's: "" or "B"
	colour colour
}

var (
	plain  = style{9.5, "", ink}
	strong = style{9.5, "B", ink}
	small  = style{8.5, "", quiet}
)

// span is some text in one style.
type span struct {
	style
	text, link string
}

// column is text that is wrapped between two edges.
type column struct {
	x, width float64
	drop     float64 // of its first line, to share a baseline with larger text
	flush    bool    // with its right edge
	spans    []span
}

// pen writes down the pages.
type pen struct {
	*fpdf.Fpdf
	y      float64
	marked bool // a character could not be drawn
}

func (p *pen) use(s style) {
	p.SetFont("text", s.weight, s.size)
	p.SetTextColor(s.colour.r, s.colour.g, s.colour.b)
}

// placed is a line of text, so far below the top of its column.
type placed struct {
	span
	x, y float64
}

func (s style) leading() float64 { return s.size * 1.45 }

func (p *pen) set(c column) (lines []placed, height float64) {
	height = c.drop
	for _, s := range c.spans {
		p.use(s.style)
		for paragraph := range strings.Lines(strings.TrimSpace(s.text)) {
			text := glyphs(strings.TrimSpace(paragraph))
			p.marked = p.marked || slices.Contains(text, undrawable)
			for _, line := range p.wrap(text, c.width) {
				at := placed{span{s.style, visual(line, rightToLeft(text)), s.link}, c.x, height}
				if c.flush {
					at.x += c.width - p.GetStringWidth(at.text)
				}
				lines, height = append(lines, at), height+s.leading()
			}
		}
	}
	return lines, height
}

// wrap breaks at spaces, and within a word that is wider than the line.
func (p *pen) wrap(text []rune, width float64) (lines [][]rune) {
	start, space, used := 0, -1, 0.0
	for i := 0; i < len(text); i++ {
		if text[i] == ' ' {
			space = i
		}
		if used += p.GetStringWidth(string(text[i])); used <= width || i == start {
			continue
		}
		end, next := i, i
		if space > start {
			end, next = space, space+1
		}
		lines = append(lines, text[start:end])
		start, used, i = next, 0, next-1
	}
	return append(lines, text[start:])
}

// write sets columns side by side. They stay on one page unless they are taller than one.
func (p *pen) write(columns ...column) {
	var lines []placed
	var height float64
	for _, c := range columns {
		more, own := p.set(c)
		lines, height = append(lines, more...), max(height, own)
	}
	if height <= bottom-top {
		p.need(height)
	}
	slices.SortStableFunc(lines, func(a, b placed) int { return int(a.y) - int(b.y) })
	for _, line := range lines {
		if p.y+line.y+line.leading() > bottom {
			p.AddPage()
			p.y = top - line.y
		}
		p.draw(line, p.y)
	}
	p.y += height
}

func (p *pen) draw(line placed, y float64) {
	p.use(line.style)
	p.Text(line.x, y+line.y+line.size, line.text)
	if line.link != "" {
		p.LinkString(line.x, y+line.y, p.GetStringWidth(line.text), line.leading(), line.link)
	}
}

// need starts a new page unless so much of this one is left.
func (p *pen) need(height float64) {
	if p.y+height > bottom {
		p.AddPage()
		p.y = top
	}
}

// divide draws a line from x to the right margin, with room around it.
func (p *pen) divide(x float64) {
	p.need(30)
	p.SetDrawColor(rule.r, rule.g, rule.b)
	p.SetLineWidth(0.5)
	p.Line(x, p.y+5, right, p.y+5)
	p.y += 12
}

// across is a column from margin to margin.
func across(spans ...span) column { return column{x: left, width: fullWidth, spans: spans} }

func (s style) says(text string) span { return span{style: s, text: text} }
