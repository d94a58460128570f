// Package page is the design system: the frame, the style sheet and the form
// fields that every page shares, and the guards that every page's route has.
// It shows no subject of its own.
//
// A package describes its pages with a [Kit], and serves them through a [Site]:
//
//	var plans = page.Kit{Files: files, Layout: page.Wide, Styles: []string{"plans.css"}}.Page("plans.html")
//
//	site := page.NewSite(mux, e)
//	site.Route("GET /plans", func(w http.ResponseWriter, r *http.Request) error {
//		site.Render(w, r, http.StatusOK, plans, data)
//		return nil
//	})
//
// A page's template defines "title" and "main", and may replace the other
// blocks of frame.html. The functions that it can call are in words.go, the
// components are in style.css, and [Form] draws the fields.
//
// Styles and scripts are written into the page and allowed by their hashes, so
// a page is one request, and a style attribute or an onclick is refused.
package page

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"html/template"
	"io/fs"
	"sync"
)

//go:embed *.html style.css forms.js
var files embed.FS

// Layout is how wide a page's column is.
type Layout string

// The layouts.
const (
	Narrow Layout = "narrow" // one card
	Medium Layout = "medium" // a document, or sections one below another
	Wide   Layout = "wide"   // columns and large tables
)

// Kit is what the pages of one package have in common.
type Kit struct {
	Files   fs.FS
	Layout  Layout   // by default Narrow
	Shared  []string // templates that each page is parsed after, such as a navigation that replaces "top"
	Styles  []string // added after the shared style sheet
	Scripts []string // each runs as a module once the page is parsed
	Funcs   template.FuncMap
	Parts   []Part

	Public    bool // other sites may frame it and search engines list it, so it must hold no secret and no form
	SendsAway bool // its forms may redirect to another site
	Fetches   bool // its scripts may call this server
}

// Part is a piece of a page that one package lends to another.
type Part struct {
	Files    fs.FS
	Template string
	Style    string // may be empty
}

// Page is a template inside the frame.
type Page struct {
	kit          Kit
	style        template.CSS
	scripts      []template.JS
	styleHash    string
	scriptHashes string
	// Some functions depend on the request, so each rendering needs a template to itself.
	templates *sync.Pool
}

// Page parses one of the kit's files. It panics on a bad one, which is embedded and so fails at start.
func (k Kit) Page(name string) Page {
	k.Layout = cmp.Or(k.Layout, Narrow)
	p := Page{kit: k}
	style, scripts := read(files, "style.css"), []string{read(files, "forms.js")}
	for _, part := range k.Parts {
		if part.Style != "" {
			style += read(part.Files, part.Style)
		}
	}
	for _, file := range k.Styles {
		style += read(k.Files, file)
	}
	for _, file := range k.Scripts {
		scripts = append(scripts, read(k.Files, file))
	}
	p.style, p.styleHash = template.CSS(style), hash(style) //nolint:gosec // embedded, and holds no user's text
	for _, script := range scripts {
		p.scripts = append(p.scripts, template.JS(script)) //nolint:gosec // embedded, and holds no user's text
		p.scriptHashes += " " + hash(script)
	}
	p.templates = &sync.Pool{New: func() any {
		t := template.New("frame.html").Funcs(words).Funcs(reader{}.words()).Funcs(k.Funcs)
		t = template.Must(t.ParseFS(files, "frame.html", "form.html"))
		for _, part := range k.Parts {
			t = template.Must(t.ParseFS(part.Files, part.Template))
		}
		for _, shared := range k.Shared {
			t = template.Must(t.ParseFS(k.Files, shared))
		}
		return template.Must(t.ParseFS(k.Files, name))
	}}
	p.templates.Put(p.templates.Get())
	return p
}

// read gives a file as a browser will hash it, which is without carriage returns.
func read(source fs.FS, name string) string {
	text, err := fs.ReadFile(source, name)
	if err != nil {
		panic(err)
	}
	return string(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")))
}

// hash names a style sheet or a script in a content security policy.
func hash(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// frame is the data of frame.html.
type frame struct {
	Kit
	Style, Accent template.CSS
	Modules       []template.JS
	Page          any
}

func (p Page) execute(to reader, accent template.CSS, data any) (*bytes.Buffer, error) {
	t := p.templates.Get().(*template.Template)
	defer p.templates.Put(t)
	var html bytes.Buffer
	return &html, t.Funcs(to.words()).Funcs(p.kit.Funcs).Execute(&html, frame{p.kit, p.style, accent, p.scripts, data})
}
