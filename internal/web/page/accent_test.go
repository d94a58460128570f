package page

import (
	"math"
	"testing"
)

func TestContrastIsAsWCAGDefinesIt(t *testing.T) {
	if got := (colour{0x76, 0x76, 0x76}).contrast(white); math.Abs(got-4.54) > 0.005 {
		t.Errorf("#767676 on white has the contrast %f, want 4.54", got)
	}
}

func TestEveryAccentCanBeReadInLightAndDark(t *testing.T) {
	for i := range 16 * 16 * 16 {
		accent := colour{byte(i>>8) * 17, byte(i>>4&15) * 17, byte(i&15) * 17}
		for surface, towards := range map[colour]colour{lightSurface: black, darkSurface: white} {
			s := accent.on(surface, towards)
			if s.text.contrast(surface) < 4.5 || s.label.contrast(s.fill) < 4.5 || s.fill.contrast(surface) < 1.5 {
				t.Fatalf("%s on %s becomes %v", accent, surface, s)
			}
		}
	}
	if s := defaultAccent.on(lightSurface, black); s != (shades{defaultAccent, defaultAccent, white}) {
		t.Errorf("a readable accent became %v", s)
	}
}
