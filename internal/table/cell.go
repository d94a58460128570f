package table

import (
	"strings"
	"unicode"
)

// trim also drops what cannot be seen: marks of byte order and direction, zero-width spaces, and DOS's end of file.
func trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == '\u200e' || r == '\u200f' || r == '\u2060' || r == '\x1a'
	})
}

// runs reports whether a spreadsheet might take the text as a formula, in full-width
// form too, once any apostrophes and spaces before it are gone.
func runs(text string) bool {
	const starts = "=+-@＝＋－＠\t\r\n"
	text = strings.TrimLeftFunc(text, func(r rune) bool { return r == '\'' || unicode.IsSpace(r) && !strings.ContainsRune(starts, r) })
	return strings.IndexAny(text, starts) == 0
}

// Guard puts an apostrophe before text that a spreadsheet would run. Reading the file takes it off again.
func Guard(text string) string {
	if runs(text) {
		return "'" + text
	}
	return text
}

// unguard undoes Guard, and the ="007" with which other programs keep leading zeros.
func unguard(text string) string {
	if inner, ok := strings.CutPrefix(text, `="`); ok && strings.Count(inner, `"`) == 1 && strings.HasSuffix(inner, `"`) {
		return inner[:len(inner)-1]
	}
	if rest, ok := strings.CutPrefix(text, "'"); ok && runs(rest) {
		return rest
	}
	return text
}
