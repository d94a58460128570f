package page

import (
	"bytes"
	"net/http"
)

// Recording is an answer that stays in the process. It keeps the body, and drops the status.
type Recording struct {
	bytes.Buffer
	header http.Header
}

// NewRecording makes an empty one.
func NewRecording() *Recording { return &Recording{header: http.Header{}} }

// Header implements http.ResponseWriter.
func (r *Recording) Header() http.Header { return r.header }

// WriteHeader implements http.ResponseWriter.
func (*Recording) WriteHeader(int) {}
