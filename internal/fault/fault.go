// Package fault is the vocabulary of failures that are the caller's to mend.
// It does not know how an API words them; refusals by the billing rules are
// billing.Refusal.
package fault

import (
	"errors"
	"fmt"
	"strings"
)

// Kind is the class of a failure, from which each API picks its status.
type Kind int

// The kinds of failure.
const (
	Invalid Kind = iota + 1
	Unauthenticated
	Forbidden
	NotFound
	MethodNotAllowed
	Conflict
	Outdated // the caller's copy is older than what it wants to replace
	TooLarge
	TooSlow
	Busy        // worth trying again shortly
	Unavailable // and so is this, which is the fault of something that the server depends on
)

// Error is a failure with a stable code. Callers match on Kind and Code, never on Message.
type Error struct {
	Kind    Kind
	Code    string
	Message string
	Fields  []Field
}

// Field is one thing wrong with the input.
type Field struct {
	Path    string `json:"field" doc:"Where the fault is, such as plans[1].prices[0].amount"`
	Line    int    `json:"line,omitempty" doc:"The line, when the input is a file"`
	Code    string `json:"code,omitempty"`
	Message string `json:"message"`
}

// Immutable is the code of a field that may never change.
const Immutable = "immutable"

func (e *Error) Error() string { return e.Message }

func (f Field) String() string {
	text := f.Message
	if f.Path != "" {
		text = f.Path + ": " + text
	}
	if f.Line > 0 {
		text = fmt.Sprintf("line %d: %s", f.Line, text)
	}
	return text
}

// New makes an Error with a formatted message.
func New(kind Kind, code, format string, args ...any) *Error {
	return &Error{Kind: kind, Code: code, Message: fmt.Sprintf(format, args...)}
}

// BadField reports one wrong field.
func BadField(path, format string, args ...any) *Error {
	return BadInput(Field{Path: path, Message: fmt.Sprintf(format, args...)})
}

// BadInput reports every wrong field. The message spells out the first few.
func BadInput(fields ...Field) *Error {
	const spelledOut = 20
	var causes []string
	for _, f := range fields[:min(len(fields), spelledOut)] {
		causes = append(causes, f.String())
	}
	if more := len(fields) - spelledOut; more > 0 {
		causes = append(causes, fmt.Sprintf("and %d more", more))
	}
	return &Error{Kind: Invalid, Code: "invalid_input", Message: strings.Join(causes, "; "), Fields: fields}
}

// Missing reports that there is no such thing, with the code noun_not_found.
func Missing(noun, id string) *Error {
	return New(NotFound, strings.ReplaceAll(noun, " ", "_")+"_not_found", "There is no %s %q.", noun, id)
}

// Is reports whether err is an Error of the given kind.
func Is(err error, kind Kind) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Kind == kind
}

// Code is err's code, or "" if it is not an Error.
func Code(err error) string {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Code
	}
	return ""
}
