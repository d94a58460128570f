package paper

import (
	"bytes"
	"image"
	"image/jpeg"
	"image/png"
	"testing"

	"github.com/regrade/regrade/internal/catalog"
)

func TestAnyLogoIsDrawnOrLeftOut(t *testing.T) {
	var deep, photo, vast bytes.Buffer
	for _, err := range []error{
		png.Encode(&deep, image.NewNRGBA64(image.Rect(0, 0, 30, 30))), // fpdf reads no PNG of 16 bits
		jpeg.Encode(&photo, image.NewGray(image.Rect(0, 0, 2000, 10)), nil),
		png.Encode(&vast, image.NewGray(image.Rect(0, 0, 4097, 4096))),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	for name, c := range map[string]struct {
		file  []byte
		drawn bool
	}{
		"deep": {deep.Bytes(), true}, "a thin JPEG": {photo.Bytes(), true},
		"cut short": {deep.Bytes()[:45], false}, "only the magic": {[]byte("\xff\xd8\xff"), false}, "vast": {vast.Bytes(), false},
	} {
		file, err := Sheet{Kind: "Invoice", Brand: catalog.Brand{Logo: catalog.LogoURL(c.file)}}.PDF()
		if drawn := bytes.Contains(file, []byte("/Subtype /Image")); err != nil || drawn != c.drawn {
			t.Errorf("%s: drawn is %t, with the error %v", name, drawn, err)
		}
	}
}
