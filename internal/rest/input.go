package rest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/url"
	"reflect"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/danielgtaylor/huma/v2"

	"github.com/regrade/regrade/internal/document"
	"github.com/regrade/regrade/internal/fault"
)

const (
	jsonType      = "application/json"
	formType      = "application/x-www-form-urlencoded"
	multipartType = "multipart/form-data"
	notText       = "must be valid UTF-8 with no NUL character"
)

func isText(s string) bool { return utf8.ValidString(s) && !strings.ContainsRune(s, 0) }

// checkAddress refuses what one database would store and the other would not.
// It also makes a bare switch such as ?dry_run mean true, which huma takes as absent.
func checkAddress(r *http.Request, op *huma.Operation) error {
	var query url.Values
	if r.URL.RawQuery != "" {
		var err error
		if query, err = url.ParseQuery(r.URL.RawQuery); err != nil {
			return fault.BadField("query", "%v", err)
		}
	}
	for _, p := range op.Parameters {
		var value string
		switch p.In {
		case "path":
			value = r.PathValue(p.Name)
		case "header":
			value = r.Header.Get(p.Name)
		default:
			if len(query[p.Name]) > 1 && p.Schema.Type != huma.TypeArray {
				return fault.BadField(p.Name, "is given more than once")
			}
			if value = strings.Join(query[p.Name], ","); value == "" && query.Has(p.Name) && p.Schema.Type == huma.TypeBoolean {
				query.Set(p.Name, "true")
				address := *r.URL
				address.RawQuery = query.Encode()
				r.URL = &address
			}
		}
		if !isText(value) {
			return fault.BadField(p.Name, notText)
		}
	}
	return nil
}

// asJSON takes a body as JSON whatever its declared type, because curl -d declares a form.
func asJSON(body []byte, contentType string, forms bool) ([]byte, error) {
	body = bytes.TrimPrefix(body, []byte("\ufeff"))
	trimmed := bytes.TrimSpace(body)
	if len(trimmed) == 0 {
		return []byte("{}"), nil
	}
	if mediaType, params, _ := mime.ParseMediaType(contentType); forms && trimmed[0] != '{' {
		switch mediaType {
		case formType:
			return formAsJSON(url.ParseQuery(string(trimmed)))
		case multipartType:
			return formAsJSON(multipartValues(body, params["boundary"]))
		}
	}
	if err := document.CheckJSON(body); err != nil {
		return nil, err
	}
	if trimmed[0] != '{' {
		return nil, fault.BadField("body", "must be a JSON object")
	}
	return body, nil
}

func multipartValues(body []byte, boundary string) (url.Values, error) {
	values, parts := url.Values{}, multipart.NewReader(bytes.NewReader(body), boundary)
	for range document.MaxBodyValues {
		part, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a form that was cut short
			return values, nil
		} else if err != nil {
			return nil, err
		}
		value, err := io.ReadAll(part)
		if err != nil {
			return nil, err
		}
		values.Add(part.FormName(), string(value))
	}
	return nil, fmt.Errorf("it has %d parts or more", document.MaxBodyValues)
}

func formAsJSON(values url.Values, err error) ([]byte, error) {
	if err != nil {
		return nil, fault.BadField("body", "is a malformed form: %v", err)
	}
	fields := make(map[string]string, len(values))
	for name, given := range values {
		switch {
		case !isText(name):
			return nil, fault.BadField("body", "a field's name "+notText)
		case len(given) > 1:
			return nil, fault.BadField(name, "is given more than once")
		case !isText(given[0]):
			return nil, fault.BadField(name, notText)
		}
		fields[name] = given[0]
	}
	return json.Marshal(fields)
}

// jsonFormat keeps Go's type names out of what a caller reads.
var jsonFormat = huma.Format{
	Marshal: func(w io.Writer, v any) error {
		encoder := json.NewEncoder(w)
		encoder.SetEscapeHTML(false)
		return encoder.Encode(v)
	},
	Unmarshal: func(data []byte, v any) error {
		if parsed, validating := v.(*any); validating {
			decoder := json.NewDecoder(bytes.NewReader(data))
			decoder.UseNumber()
			return decoder.Decode(parsed)
		}
		err := json.Unmarshal(data, v)
		if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			if kind := wrong.Type.Kind(); kind >= reflect.Int && kind <= reflect.Int64 {
				return fmt.Errorf("%s: must be a whole number within range, written without a point or an exponent", wrong.Field)
			}
			return fmt.Errorf("%s: must not be a JSON %s", wrong.Field, wrong.Value)
		}
		if wrong, ok := errors.AsType[*time.ParseError](err); ok {
			return fmt.Errorf("%q is not a time in RFC 3339 form, such as 2027-01-31T00:00:00Z", wrong.Value)
		}
		return err
	},
}

// Optional is a field of a PATCH, which may be left out, null, or a value.
type Optional[T any] struct {
	Given bool `json:"given"`
	Value *T   `json:"value"` // nil if null or left out
}

// UnmarshalJSON implements json.Unmarshaler.
func (o *Optional[T]) UnmarshalJSON(data []byte) error {
	o.Given = true
	return json.Unmarshal(data, &o.Value)
}

// Schema implements huma.SchemaProvider: T's, with the constraints of the field's tags.
func (Optional[T]) Schema(r huma.Registry) *huma.Schema {
	schema := *r.Schema(reflect.TypeFor[T](), false, "") // a reference could not allow null
	schema.Nullable = true
	return &schema
}
