// Package page is the frame and the style sheet that every page shares. Pages
// are rendered on the server and load nothing from another host.
package page

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"errors"
	"html/template"
	"io/fs"
	"net/http"
	"strconv"
	"time"

	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/rest"
)

//go:embed frame.html message.html
var files embed.FS

//go:embed style.css
var style string

var (
	styleSum = sha256.Sum256([]byte(style))
	// A page's address is its secret, so it must not leak as a referrer or be framed.
	policy  = "default-src 'none'; style-src 'sha256-" + base64.StdEncoding.EncodeToString(styleSum[:]) + "'; img-src data:; base-uri 'none'; frame-ancestors 'none'"
	message = New(files, "message.html")
)

// Page is a template that defines "title" and "main", inside the frame.
type Page struct{ template *template.Template }

// New parses a page. It panics on a bad template, which is embedded and so fails at start.
func New(source fs.FS, name string) Page {
	frame := template.New("frame.html").Funcs(template.FuncMap{
		"style": func() template.CSS { return template.CSS(style) }, //nolint:gosec // embedded, and holds no user's text
		"money": func(c money.Currency, a money.Amount) string { return c.Format(a) },
		"minus": func(a money.Amount) money.Amount { return -a },
		"date":  func(t time.Time) string { return t.Format("2 January 2006") },
		"every": every,
	})
	return Page{template.Must(template.Must(frame.ParseFS(files, "frame.html")).ParseFS(source, name))}
}

func every(months int) string {
	switch months {
	case 1:
		return "month"
	case 12:
		return "year"
	default:
		return strconv.Itoa(months) + " months"
	}
}

// Frame is what the frame shows around a page.
type Frame struct {
	Sandbox bool
	Page    any
}

// Render answers with the page.
func (p Page) Render(mux *rest.Mux, w http.ResponseWriter, r *http.Request, status int, frame Frame) {
	var html bytes.Buffer
	if err := p.template.Execute(&html, frame); err != nil {
		mux.Log.ErrorContext(r.Context(), "a page failed", "route", r.Pattern, "error", err)
		http.Error(w, "This page could not be shown.", http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", policy)
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.WriteHeader(status)
	_, _ = html.WriteTo(w) // a reader who has gone needs no page
}

// Route adds a page's route, and shows the handler's error as a page.
func Route(mux *rest.Mux, pattern string, handler func(http.ResponseWriter, *http.Request) error) {
	mux.Route(pattern, func(w http.ResponseWriter, r *http.Request) {
		err := readForm(w, r)
		if err == nil {
			err = handler(w, r)
		}
		if err == nil {
			return
		}
		failure := rest.Explain(err)
		if failure.Status == http.StatusInternalServerError {
			mux.Log.ErrorContext(r.Context(), "a page failed", "route", pattern, "error", err)
			failure.Message = "Something went wrong on our side. Please try again."
		}
		message.Render(mux, w, r, failure.Status, Frame{Page: notice{http.StatusText(failure.Status), failure.Message}})
	})
}

// readForm refuses a form that cannot be read whole, which would otherwise be taken without its broken fields.
func readForm(w http.ResponseWriter, r *http.Request) error {
	if r.Method != http.MethodPost {
		return nil
	}
	r.Body = http.MaxBytesReader(w, r.Body, 64<<10)
	err := r.ParseForm()
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return fault.New(fault.TooLarge, "body_too_large", "The form is too large.")
	} else if err != nil {
		return fault.New(fault.Invalid, "invalid_input", "The form could not be read. Go back and try again.")
	}
	return nil
}

type notice struct{ Title, Text string }

// Mount adds the page that says what this server is, to whoever opens its bare address.
func Mount(mux *rest.Mux) {
	Route(mux, "GET /{$}", func(w http.ResponseWriter, r *http.Request) error {
		message.Render(mux, w, r, http.StatusOK, Frame{Page: notice{"Regrade", "This is a plan server. Its API is described at /api/v1/openapi.json."}})
		return nil
	})
}
