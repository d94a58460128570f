package page

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/regrade/regrade/internal/rest"
)

// Form is what was typed into a form, and what is wrong with it. The zero value is an empty form.
//
//	{{template "problem" .Form}}
//	{{template "field" .Form.Field "email" "Email" "type=email" "required" "hint=Invoices go here."}}
//	{{template "field" (.Form.Field "role" "Role").Of .Roles}}
type Form struct {
	Values  url.Values
	Errors  map[string]string // by the field's name
	Problem string            // what concerns no one field
}

// Posted is the form that a request carries.
func Posted(r *http.Request) Form { return Form{Values: r.PostForm} }

// Get is a field's value, without the spaces around it.
func (f Form) Get(name string) string { return strings.TrimSpace(f.Values.Get(name)) }

// Set fills in a field.
func (f *Form) Set(name, value string) {
	if f.Values == nil {
		f.Values = url.Values{}
	}
	f.Values.Set(name, value)
}

// Reject says what is wrong with a field: a sentence, or the end of one that
// starts with the field's label, such as "must be a number".
func (f *Form) Reject(name, message string) {
	if f.Errors == nil {
		f.Errors = map[string]string{}
	}
	f.Errors[name] = cmp.Or(f.Errors[name], message)
}

// Number is a field's whole number, or nil if the field is empty. Anything else is rejected.
func (f *Form) Number(name string) *int {
	n, err := strconv.Atoi(f.Get(name))
	if err == nil {
		return &n
	}
	if f.Get(name) != "" {
		f.Reject(name, "must be a whole number, in digits alone")
	}
	return nil
}

// Text is a field's value with plain line breaks. What a database cannot keep as text is rejected.
func (f *Form) Text(name string) string {
	text := strings.ReplaceAll(f.Get(name), "\r\n", "\n")
	if !utf8.ValidString(text) || strings.ContainsRune(text, 0) {
		f.Reject(name, "holds a character that cannot be saved")
	}
	return text
}

// Failed reports whether anything is wrong.
func (f Form) Failed() bool { return f.Problem != "" || len(f.Errors) > 0 }

// Explain puts each fault of err beside the field with its name, and the rest in Problem. It
// returns the status to show the form with again, or err itself if that is the server's fault.
func (f *Form) Explain(err error) (status int, unexpected error) {
	failure := rest.Explain(err)
	if failure.Status == http.StatusInternalServerError {
		return failure.Status, err
	}
	var elsewhere []string
	for _, field := range failure.Fields {
		if f.Values.Has(field.Path) {
			f.Reject(field.Path, field.Message)
		} else {
			elsewhere = append(elsewhere, field.String())
		}
	}
	if f.Problem = strings.Join(elsewhere, "; "); len(failure.Fields) == 0 {
		f.Problem = failure.Message
	}
	return failure.Status, nil
}

// Field is the data of the "field" template.
type Field struct {
	Name, Label, Value, Error string
	Options                   map[string]string
	Choices                   []Choice
}

// Choice is one entry of a drop-down list.
type Choice struct{ Value, Label string }

// Field describes a field. Its options are "required" and "optional", and, each with "=" and a
// value: type (an input's, or textarea), id, hint, placeholder, autocomplete, inputmode, min, max, maxlength and rows.
func (f Form) Field(name, label string, options ...string) (Field, error) {
	field := Field{Name: name, Label: label, Value: f.Values.Get(name), Error: f.Errors[name], Options: map[string]string{"type": "text", "id": name}}
	if field.Error != "" && field.Error[0] >= 'a' && field.Error[0] <= 'z' {
		field.Error = label + " " + field.Error + "."
	}
	for _, option := range options {
		switch key, value, _ := strings.Cut(option, "="); key {
		case "required", "optional":
			field.Options[key] = key
		case "type", "id", "hint", "placeholder", "autocomplete", "inputmode", "min", "max", "maxlength", "rows":
			field.Options[key] = value
		default:
			return field, fmt.Errorf("a field has no option %q", key)
		}
	}
	return field, nil
}

// Of makes the field a drop-down list.
func (f Field) Of(choices []Choice) Field {
	f.Choices, f.Options["type"] = choices, "select"
	return f
}
