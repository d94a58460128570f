package rest

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"os"
	"reflect"
	"sync"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
)

// The media types of bodies that are streamed.
const (
	CSVType       = "text/csv"
	JSONLinesType = "application/jsonl"
	bytesType     = "application/octet-stream"
)

// patient reads a body for as long as it keeps coming.
type patient struct {
	io.ReadCloser
	control *http.ResponseController
	stall   time.Duration
	ended   bool
}

func (p *patient) Read(into []byte) (int, error) {
	if !p.ended { // after the end the server watches the connection, and a deadline would cancel the request
		_ = p.control.SetReadDeadline(time.Now().Add(p.stall)) // a connection that takes none has none
	}
	n, err := p.ReadCloser.Read(into)
	p.ended = p.ended || err != nil
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = errTooSlow
	}
	return n, err
}

// Patient is a request's body that may stand still for as long as the server allows any other to take in all.
func Patient(w http.ResponseWriter, r *http.Request) io.ReadCloser {
	server, served := r.Context().Value(http.ServerContextKey).(*http.Server)
	if !served || server.ReadTimeout == 0 {
		return r.Body
	}
	return &patient{ReadCloser: r.Body, control: http.NewResponseController(w), stall: server.ReadTimeout, ended: r.ContentLength == 0}
}

var (
	errStopping = fault.New(fault.Unavailable, "stopping", "The server is stopping. What was written stays; send the same request again to finish.")
	stopping    sync.Map // of an *http.Server to a context that ends when it shuts down
)

// UntilShutdown ends a request's context when its server starts to shut down, for work that would outlast the wait.
func UntilShutdown(ctx context.Context) (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	server, served := ctx.Value(http.ServerContextKey).(*http.Server)
	if !served {
		return ctx, func() { cancel(nil) }
	}
	fresh, stop := context.WithCancel(context.Background())
	running, known := stopping.LoadOrStore(server, fresh)
	if known {
		stop()
	} else {
		server.RegisterOnShutdown(stop)
	}
	forget := context.AfterFunc(running.(context.Context), func() { cancel(errStopping) })
	return ctx, func() { forget(); cancel(nil) }
}

// Stream is a request whose body or answer is too long to hold in memory.
type Stream struct {
	x       *exchange
	started bool
	lines   bool // a failure can be told in the answer itself
}

// Upload is the request's body, or the first file of a form, with its size if that is known and otherwise -1.
func (s *Stream) Upload() (io.Reader, int64, error) {
	r := s.x.request
	body := Patient(s.x.writer, r)
	mediaType, params, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	if mediaType != multipartType {
		return body, r.ContentLength, nil
	}
	part, err := multipart.NewReader(body, params["boundary"]).NextPart()
	if err != nil || part.FileName() == "" {
		return nil, 0, fault.BadField("file", "must be the body itself, or the first part of a form; options go in the query")
	}
	return io.MultiReader(part, drain{body}), -1, nil
}

// drain reads a form to its end, which is when the server lifts the deadline.
type drain struct{ io.Reader }

func (d drain) Read([]byte) (int, error) {
	if _, err := io.CopyN(io.Discard, d.Reader, defaultMaxBody); err != nil {
		return 0, err
	}
	return 0, io.ErrUnexpectedEOF
}

// As sets the answer's media type, before the first Write.
func (s *Stream) As(mediaType string) { s.x.header.Set("Content-Type", mediaType) }

// Write sends part of the answer. Once it has, a failure cuts the connection, so that no caller takes half for the whole.
func (s *Stream) Write(part []byte) (int, error) {
	s.started = true
	n, err := s.x.writer.Write(part)
	if err == nil {
		err = http.NewResponseController(s.x.writer).Flush()
	}
	return n, err
}

// JSON sends the whole answer.
func (s *Stream) JSON(body any) error {
	s.As(jsonType)
	return jsonFormat.Marshal(s, body)
}

// Line sends one object of an answer in JSON Lines, under a name. A failure after it is a last line named problem.
func (s *Stream) Line(name string, value any) error {
	s.As(JSONLinesType)
	s.lines = true
	return json.NewEncoder(s).Encode(map[string]any{name: value})
}

// HandleStream adds a route whose handler reads and writes for itself. I is a huma input with no Body.
func HandleStream[I any](a *API, route Route, handler func(context.Context, engine.Caller, *I, *Stream) error) {
	op := a.operation(&route)
	answer := &huma.Response{Description: "OK", Content: map[string]*huma.MediaType{}}
	for mediaType, of := range route.Streams {
		answer.Content[mediaType] = &huma.MediaType{Schema: a.huma.OpenAPI().Components.Schemas.Schema(of, true, "")}
	}
	op.Responses["200"] = answer
	huma.Register(a.huma, op, func(ctx context.Context, in *I) (*huma.StreamResponse, error) {
		return &huma.StreamResponse{Body: func(huma.Context) {
			s := &Stream{x: exchangeOf(ctx)}
			working, done := UntilShutdown(ctx)
			defer done()
			err := handler(working, s.x.caller, in, s)
			if err != nil && working.Err() != nil && !fault.Is(err, fault.TooSlow) { // which ends the context itself
				err = context.Cause(working)
			}
			s.finish(ctx, err)
		}}, nil
	})
}

func (s *Stream) finish(ctx context.Context, err error) {
	switch {
	case err == nil:
	case !s.started:
		s.x.header.Del("Content-Disposition")
		s.x.write(ctx, s.x.writer, err)
	case s.lines:
		_ = s.Line("problem", s.x.word(ctx, err)) // a caller that has gone needs no answer
	default:
		_ = s.x.word(ctx, err) // for the log
		panic(http.ErrAbortHandler)
	}
}

// Text is the type of a streamed body that has no schema.
var Text = reflect.TypeFor[string]()
