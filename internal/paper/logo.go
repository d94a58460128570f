package paper

import (
	"bytes"
	"image"
	_ "image/jpeg" // a logo is a JPEG or a PNG
	"image/png"
	"sync/atomic"

	"golang.org/x/image/draw"

	"github.com/regrade/regrade/internal/catalog"
)

const (
	maxLogoPixels = 4096 * 4096 // a small file can claim to be any size
	// A logo is fitted into this many pixels, which is four to a point where it is printed.
	logoWidth, logoHeight = 560, 112
)

// Logo is a brand's logo as a small, plain PNG on white.
type Logo struct {
	PNG           []byte
	Width, Height int

	source string
}

var lastLogo atomic.Pointer[Logo]

// LogoOf redraws the logo, since fpdf reads only some kinds of PNG and trusts what it reads.
// Its PNG is nil if the brand has none, or one that is broken.
func LogoOf(brand catalog.Brand) Logo {
	if last := lastLogo.Load(); last != nil && last.source == brand.Logo {
		return *last
	}
	_, file := brand.Image()
	logo := redraw(file)
	logo.source = brand.Logo
	lastLogo.Store(&logo)
	return logo
}

func redraw(file []byte) Logo {
	size, _, err := image.DecodeConfig(bytes.NewReader(file))
	if err != nil || size.Width < 1 || size.Height < 1 || size.Width > maxLogoPixels/size.Height {
		return Logo{}
	}
	original, _, err := image.Decode(bytes.NewReader(file))
	if err != nil {
		return Logo{}
	}
	width, height := max(1, size.Width*logoHeight/size.Height), logoHeight
	if width > logoWidth {
		width, height = logoWidth, max(1, size.Height*logoWidth/size.Width)
	}
	fitted := image.NewRGBA(image.Rect(0, 0, width, height))
	draw.Draw(fitted, fitted.Rect, image.White, image.Point{}, draw.Src)
	draw.CatmullRom.Scale(fitted, fitted.Rect, original, original.Bounds(), draw.Over, nil)
	var out bytes.Buffer
	if png.Encode(&out, fitted) != nil {
		return Logo{}
	}
	return Logo{PNG: out.Bytes(), Width: width, Height: height}
}
