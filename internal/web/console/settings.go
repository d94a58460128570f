package console

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
)

var settingsPage = kit.Page("settings.html")

// The form may be far larger than a logo may, so that a photo gets an error beside its field and not a refused request.
func (h handlers) settingsRoutes() { h.accepting(8<<20).form("/settings", showSettings, saveSettings) }

func settingsOf(c *catalog.Catalog) catalog.File {
	return catalog.File{Brand: &c.Brand, Seller: &c.Seller, Tax: &c.Tax}
}

func showSettings(v *visit) error {
	if c := v.catalog(); !v.posted() {
		v.fill(map[string]any{"brand.name": c.Brand.Name, "brand.accent": c.Brand.Accent, "logo": c.Brand.Logo,
			"seller.name": c.Seller.Name, "seller.email": c.Seller.Email, "seller.address": c.Seller.Address, "seller.tax_id": c.Seller.TaxID, "seller.footer": c.Seller.Footer,
			"tax.name": c.Tax.Name, "tax.percent": c.Tax.Percent})
		if err := v.fillVersion(settingsOf(c)); err != nil {
			return err
		}
	}
	return v.show(settingsPage, nil)
}

func saveSettings(v *visit) (string, error) {
	if err := v.takeLogo(); err != nil {
		return "", err
	}
	get := v.form.Get
	file := catalog.File{
		Brand:  &catalog.Brand{Name: get("brand.name"), Logo: get("logo")},
		Seller: &catalog.Seller{Party: catalog.Party{Name: get("seller.name"), Email: get("seller.email"), Address: get("seller.address"), TaxID: get("seller.tax_id")}, Footer: get("seller.footer")},
		Tax:    &catalog.Tax{Name: get("tax.name"), Percent: v.percent("tax.percent")},
	}
	if accent := get("brand.accent"); accent != "" {
		file.Brand.Accent = "#" + strings.TrimPrefix(accent, "#")
	}
	if err := v.checked(); err != nil {
		return "", err
	}
	err := v.edit("console: save settings", file, func(c *catalog.Catalog) error { return v.checkVersion(settingsOf(c)) })
	if bad, ok := errors.AsType[*fault.Error](err); ok && slices.ContainsFunc(bad.Fields, func(f fault.Field) bool { return f.Path == "brand.accent" }) {
		v.form.Reject("brand.accent", "must be six hex digits, such as #3b4fd8") // the catalog's words are about its file
	}
	return "/settings?done=saved", err
}

// takeLogo puts an uploaded file in the form's hidden field, where it outlasts an error in another field.
func (v *visit) takeLogo() error {
	if v.given("no_logo") {
		v.form.Set("logo", "")
	}
	upload, _, err := v.r.FormFile("brand.logo")
	if errors.Is(err, http.ErrMissingFile) || errors.Is(err, http.ErrNotMultipart) {
		return nil
	} else if err != nil {
		return err
	}
	image, err := io.ReadAll(io.LimitReader(upload, catalog.MaxLogo+1))
	switch address := catalog.LogoURL(image); {
	case address == "":
		v.form.Reject("brand.logo", "must be a PNG or a JPEG")
	case len(image) > catalog.MaxLogo:
		v.form.Reject("brand.logo", fmt.Sprintf("must be at most %d KiB", catalog.MaxLogo>>10))
	default:
		v.fill(map[string]any{"logo": address, "no_logo": false})
	}
	return errors.Join(err, upload.Close())
}
