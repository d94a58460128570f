package paper

import (
	_ "embed"
	"slices"
	"sync"
	"unicode"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/text/unicode/bidi"
	"golang.org/x/text/unicode/norm"
)

// fpdf draws one glyph for each character, from left to right. This file
// turns text into the characters that then look right.

var (
	//go:embed fonts/DejaVuSansCondensed.ttf
	regularFont string
	//go:embed fonts/DejaVuSansCondensed-Bold.ttf
	boldFont string
)

const (
	undrawable      = unicode.ReplacementChar
	nonJoiner       = '\u200c'
	leftToRightMark = '\u200e'
	rightToLeftMark = '\u200f'
)

var fonts = sync.OnceValue(func() (parsed []*sfnt.Font) {
	for _, file := range []string{regularFont, boldFont} {
		font, err := sfnt.Parse([]byte(file))
		if err != nil {
			panic(err) // it is embedded
		}
		parsed = append(parsed, font)
	}
	return parsed
})

// lacks reports whether either font has no glyph for r. fpdf can name none beyond 16 bits, and N'Ko needs joining that it cannot do.
func lacks(r rune) bool {
	return r > 0xffff || unicode.In(r, unicode.Nko, unicode.Co) || slices.ContainsFunc(fonts(), func(font *sfnt.Font) bool {
		glyph, err := font.GlyphIndex(nil, r)
		return err != nil || glyph == 0
	})
}

// glyphs is one line of text as characters that the fonts have, still in reading order.
// One that they lack is spelt with others if Unicode says how, and is otherwise marked as undrawable.
func glyphs(line string) (out []rune) {
	for _, r := range norm.NFC.String(line) {
		switch {
		case r == nonJoiner:
			out = append(out, r)
		case unicode.IsSpace(r) && r != '\u00a0' && r != '\u202f':
			out = append(out, ' ')
		case unicode.In(r, unicode.Join_Control, unicode.Bidi_Control, unicode.Variation_Selector), r == '\u00ad', r == '\u200b', r == '\ufeff':
			// These have no shape anywhere.
		case !lacks(r):
			out = append(out, r)
		default:
			spelt := []rune(norm.NFKD.String(string(r)))
			if slices.ContainsFunc(spelt, lacks) {
				spelt = []rune{undrawable}
			}
			out = append(out, spelt...)
		}
	}
	return slices.DeleteFunc(joined(out), func(r rune) bool { return r == nonJoiner })
}

// The forms of an Arabic letter, in the order in which Unicode lists them. One that never joins the next letter has the first two.
const (
	isolated = iota
	final
	initial
	medial
)

// arabicForms has the forms of each letter, and of lam before each alef, read from Unicode's presentation forms.
var arabicForms = sync.OnceValue(func() map[string][]rune {
	forms := map[string][]rune{
		"\u0640": {'\u0640', '\u0640', '\u0640', '\u0640'}, // the stroke that lengthens a join
		"\u06d5": {'\ufee9', '\ufeea'},                     // what carries the hamza in Persian's ۀ
	}
	for _, block := range [][2]rune{{0xfe80, 0xfefc}, {0xfb50, 0xfbff}} {
		for r := block[0]; r <= block[1]; r++ {
			if letter := norm.NFKC.String(string(r)); !lacks(r) {
				forms[letter] = append(forms[letter], r)
			}
		}
	}
	return forms
})

// joined gives each Arabic letter the form that its neighbours call for.
func joined(text []rune) (out []rune) {
	forms := arabicForms()
	isMark := func(r rune) bool { return unicode.Is(unicode.Mn, r) }
	reaching := false // the letter before joins on to this one
	for i := 0; i < len(text); i++ {
		r := text[i]
		if isMark(r) {
			out = append(out, r)
			continue
		}
		own := forms[string(r)]
		if pair := forms[string(text[i:min(i+2, len(text))])]; r == '\u0644' && pair != nil {
			own, i = pair, i+1
		}
		form := isolated
		if reaching && len(own) > final {
			form = final
		}
		rest := text[min(i+1, len(text)):]
		next := slices.IndexFunc(rest, func(r rune) bool { return !isMark(r) })
		if reaching = len(own) > medial && next >= 0 && len(forms[string(rest[next])]) > final; reaching {
			form += initial
		}
		if own != nil {
			r = own[form]
		}
		out = append(out, r)
	}
	return out
}

func classOf(r rune) bidi.Class {
	properties, _ := bidi.LookupRune(r)
	return properties.Class()
}

// rightToLeft reports whether the first letter of the text is written so.
func rightToLeft(text []rune) bool {
	for _, r := range text {
		if class := classOf(r); class == bidi.L || class == bidi.R || class == bidi.AL {
			return class != bidi.L
		}
	}
	return false
}

// visual puts one line of a paragraph in the order in which it is drawn.
func visual(line []rune, fromRight bool) string {
	mark := leftToRightMark
	if fromRight {
		mark = rightToLeftMark
	}
	var paragraph bidi.Paragraph
	if _, err := paragraph.SetString(string(mark) + string(line)); err != nil {
		return string(line)
	}
	runs, err := paragraph.Order()
	if err != nil {
		return string(line)
	}
	// Whatever is read from right to left is inserted at one place, and so comes out reversed.
	var out []rune
	at := 0
	for i := range runs.NumRuns() {
		run := runs.Run(i)
		text := []rune(run.String())
		if i == 0 {
			text = text[1:]
		}
		if run.Direction() == bidi.RightToLeft {
			out = slices.Insert(out, at, []rune(bidi.ReverseString(string(text)))...)
			continue
		}
		inner := len(text)
		if !fromRight {
			inner = leadingNumber(text) // which belongs to the words before it
		}
		if out = slices.Insert(out, at, text[:inner]...); inner < len(text) {
			out = append(out, text[inner:]...)
			at = len(out)
		}
	}
	return string(out)
}

// leadingNumber is the length of the number that text starts with, if it does.
func leadingNumber(text []rune) (length int) {
	for i, r := range text {
		switch classOf(r) {
		case bidi.EN, bidi.AN, bidi.ET:
			length = i + 1
		case bidi.ES, bidi.CS:
		default:
			return length
		}
	}
	return length
}
