// Package invoices serves invoices and credit notes, as pages and as PDFs, to
// whoever has an invoice's link. A read key is given that link too, so nothing
// here leads to a payment link.
package invoices

import (
	"embed"
	"html/template"
	"net/http"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/paper"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/web/page"
)

//go:embed sheet.html sheet.css
var files embed.FS

var tones = map[paper.Status]string{paper.Paid: "good", paper.Issued: "good", paper.Open: "warn", paper.Pending: "warn"}

var sheetPage = page.Kit{Files: files, Layout: page.Medium, Styles: []string{"sheet.css"},
	Funcs: template.FuncMap{"tone": func(s paper.Status) string { return tones[s] }}}.Page("sheet.html")

// view is the data of sheet.html.
type view struct {
	paper.Sheet
	Path, InvoicePath string
	Unpaid            bool
}

// Mount adds the pages.
func Mount(mux *rest.Mux, e *engine.Engine) {
	site := page.NewSite(mux, e)
	for _, path := range []string{"/invoices/{token}", "/invoices/{token}/credit-notes/{note}"} {
		site.Route("GET "+path, func(w http.ResponseWriter, r *http.Request) error {
			v, err := read(e, r)
			if err == nil {
				site.Render(w, r, http.StatusOK, sheetPage, v)
			}
			return err
		})
		site.Route("GET "+path+"/pdf", func(w http.ResponseWriter, r *http.Request) error {
			v, err := read(e, r)
			if err != nil {
				return err
			}
			file, err := v.PDF()
			if err != nil {
				return err
			}
			w.Header().Set("Content-Type", paper.PDFType)
			w.Header().Set("Content-Disposition", `attachment; filename="`+v.Filename()+`"`)
			w.Header().Set("X-Robots-Tag", "noindex")
			_, _ = w.Write(file) // a reader who has gone needs no file
			return nil
		})
	}
}

func read(e *engine.Engine, r *http.Request) (v view, err error) {
	src, err := e.OpenDocument(r.Context(), r.PathValue("token"))
	if err != nil {
		return v, err
	}
	v.InvoicePath = "/invoices/" + r.PathValue("token")
	if note := r.PathValue("note"); note != "" {
		v.Path = v.InvoicePath + "/credit-notes/" + note
		v.Sheet, err = e.CreditNoteSheet(src, note)
		return v, err
	}
	v.Path, v.Sheet = v.InvoicePath, src.Sheet()
	v.Unpaid = v.Status == paper.Open && !src.Processing
	return v, nil
}
