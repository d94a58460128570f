package catalog

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"regexp"
	"strings"

	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
)

// Party is the seller or the buyer, as an invoice names it.
type Party struct {
	Name    string `json:"name,omitempty" doc:"The legal name"`
	Email   string `json:"email,omitempty"`
	Address string `json:"address,omitempty" doc:"With line breaks, as it is printed"`
	TaxID   string `json:"tax_id,omitempty"`
}

// Seller is who issues the invoices.
type Seller struct {
	Party
	Footer string `json:"footer,omitempty" doc:"Printed at the foot of each invoice: a company number or bank details"`
}

// Tax is a rate that is added to every amount. The zero value is no tax.
type Tax struct {
	Name    string        `json:"name,omitempty" doc:"As invoices print it, such as VAT"`
	Percent money.Percent `json:"percent,omitempty"`
}

// Brand is how the pages look.
type Brand struct {
	Name   string `json:"name,omitempty"`
	Accent string `json:"accent,omitempty" doc:"A colour such as #3b4fd8"`
	Logo   string `json:"logo,omitempty" doc:"A PNG or JPEG of at most 64 KiB as a data: URL, since the pages load nothing from another host"`
}

// Bounds on what an invoice prints, in characters, and on a logo, in bytes.
const (
	MaxAddress = 500
	MaxTaxID   = 64
	MaxTaxName = 40
	MaxLogo    = 64 << 10
)

var colour = regexp.MustCompile(`^#[0-9a-fA-F]{6}$`)

// logoTypes are the kinds of image that both a page and a PDF can show, with the bytes that each starts with.
var logoTypes = map[string]string{"image/png": "\x89PNG\r\n\x1a\n", "image/jpeg": "\xff\xd8\xff"}

// LogoURL is the data: URL of an image file, or "" if it is neither a PNG nor a JPEG.
func LogoURL(image []byte) string {
	for mediaType, magic := range logoTypes {
		if strings.HasPrefix(string(image), magic) {
			return "data:" + mediaType + ";base64," + base64.StdEncoding.EncodeToString(image)
		}
	}
	return ""
}

// Image is the logo's media type and file, or "" and nil if there is none.
func (b Brand) Image() (mediaType string, image []byte) {
	mediaType, encoded, _ := strings.Cut(strings.TrimPrefix(b.Logo, "data:"), ";base64,")
	image, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil || b.Logo == "" || LogoURL(image) != b.Logo {
		return "", nil
	}
	return mediaType, image
}

func (v *checker) seller(s Seller) {
	v.text("seller.name", s.Name, s != Seller{}, MaxID)
	v.text("seller.email", s.Email, false, MaxID)
	v.text("seller.address", s.Address, false, MaxAddress)
	v.text("seller.tax_id", s.TaxID, false, MaxTaxID)
	v.text("seller.footer", s.Footer, false, MaxAddress)
}

func (v *checker) tax(prefix string, t Tax) {
	v.text(prefix+"name", t.Name, false, MaxTaxName)
	v.require(t.Percent >= 0 && t.Percent <= money.Whole, prefix+"percent", "must be from 0 to 100")
}

// Check lists what is wrong with an account's own rate, which a request names as rate.
func (t Tax) Check() error {
	var v checker
	if v.tax("rate.", t); v.faults != nil {
		return fault.BadInput(v.faults...)
	}
	return nil
}

func (v *checker) brand(b Brand) {
	v.text("brand.name", b.Name, false, MaxID)
	v.require(b.Accent == "" || colour.MatchString(b.Accent), "brand.accent", `must be a colour such as "#3b4fd8", in quotes in YAML`)
	_, image := b.Image()
	v.require(b.Logo == "" || image != nil, "brand.logo", "must be a PNG or JPEG as a data: URL, such as data:image/png;base64,iVBOR…")
	v.require(len(image) <= MaxLogo, "brand.logo", "must be at most %d KiB", MaxLogo>>10)
}

// ifSet is nil for a setting that an export can leave out.
func ifSet[T comparable](setting T) *T {
	var unset T
	if setting == unset {
		return nil
	}
	return &setting
}

// outline is the brand with its logo as a checksum, which is all that a difference needs to show of it.
func (b Brand) outline() Brand {
	if mediaType, image := b.Image(); image != nil {
		b.Logo = fmt.Sprintf("%s, checksum %.6x", mediaType, sha256.Sum256(image))
	}
	return b
}
