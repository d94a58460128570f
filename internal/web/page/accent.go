package page

import (
	"encoding/hex"
	"fmt"
	"html/template"
	"math"
	"strings"
)

// colour is red, green and blue.
type colour [3]byte

var (
	black, white  = colour{}, colour{255, 255, 255}
	defaultAccent = colour{0x4f, 0x46, 0xe5}
	// The surfaces of style.css on which an accent is hardest to read.
	lightSurface, darkSurface = colour{0xf0, 0xf2, 0xf5}, colour{0x23, 0x27, 0x30}
)

// Contrast ratios. Text needs 4.5, and gets more so that it also reads on a tint of itself.
// A button is known by its label, so its fill need only stand apart.
const (
	textContrast  = 5.4
	labelContrast = 4.5
	fillContrast  = 1.5
)

// accentStyle sets the accent's variables. Any colour is kept as it is where it
// can be read, and is otherwise darkened or lightened just as far as it takes.
func accentStyle(written string) template.CSS {
	accent := defaultAccent
	if given, err := hex.DecodeString(strings.TrimPrefix(written, "#")); err == nil && len(given) == len(accent) {
		accent = colour(given)
	}
	light, dark := accent.on(lightSurface, black), accent.on(darkSurface, white)
	//nolint:gosec // made of parsed colours alone
	return template.CSS(fmt.Sprintf(":root{--accent:light-dark(%s,%s);--accent-fill:light-dark(%s,%s);--on-accent:light-dark(%s,%s)}",
		light.text, dark.text, light.fill, dark.fill, light.label, dark.label))
}

// shades is an accent as text, as a button's fill, and the label on that fill.
type shades struct{ text, fill, label colour }

func (c colour) on(surface, towards colour) shades {
	s := shades{c.apart(surface, towards, textContrast), c.apart(surface, towards, fillContrast), white}
	if s.fill.contrast(white) < labelContrast {
		s.label = black
	}
	return s
}

// apart mixes in another colour until the result has the contrast with the surface.
func (c colour) apart(surface, towards colour, contrast float64) colour { //nolint:forbidigo // light, not money
	for percent := range 100 {
		var mixed colour
		for i := range mixed {
			mixed[i] = byte((int(c[i])*(100-percent) + int(towards[i])*percent) / 100)
		}
		if mixed.contrast(surface) >= contrast {
			return mixed
		}
	}
	return towards
}

// contrast is the ratio that WCAG 2 defines.
func (c colour) contrast(other colour) float64 { //nolint:forbidigo // light, not money
	a, b := c.luminance()+0.05, other.luminance()+0.05
	return max(a, b) / min(a, b)
}

//nolint:forbidigo // light, not money
func (c colour) luminance() (sum float64) {
	for i, weight := range []float64{0.2126, 0.7152, 0.0722} {
		if channel := float64(c[i]) / 255; channel <= 0.04045 {
			sum += weight * channel / 12.92
		} else {
			sum += weight * math.Pow((channel+0.055)/1.055, 2.4)
		}
	}
	return sum
}

func (c colour) String() string { return "#" + hex.EncodeToString(c[:]) }
