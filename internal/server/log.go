package server

import (
	"context"
	"io"
	"log/slog"
)

// NewLog writes lines of key=value pairs, or of JSON. Each that a request causes has its id.
func NewLog(to io.Writer, asJSON bool) *slog.Logger {
	if asJSON {
		return slog.New(identifying{slog.NewJSONHandler(to, nil)})
	}
	return slog.New(identifying{slog.NewTextHandler(to, nil)})
}

type identifying struct{ slog.Handler }

func (h identifying) Handle(ctx context.Context, record slog.Record) error {
	if id, ok := ctx.Value(requestIDKey{}).(string); ok {
		record.AddAttrs(slog.String("request_id", id))
	}
	return h.Handler.Handle(ctx, record)
}

func (h identifying) WithAttrs(attrs []slog.Attr) slog.Handler {
	return identifying{h.Handler.WithAttrs(attrs)}
}

func (h identifying) WithGroup(name string) slog.Handler {
	return identifying{h.Handler.WithGroup(name)}
}
