package document

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/fault"
)

func (s *Source) refuse(path string, n *node, format string, args ...any) {
	if len(s.faults) < maxFaults {
		s.faults = append(s.faults, brief(fault.Field{Path: path, Line: n.line, Message: fmt.Sprintf(format, args...)}))
	}
}

func (s *Source) fill(v reflect.Value, n *node, path string) {
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	switch target := v.Addr().Interface().(type) {
	case *time.Time:
		s.fillTime(target, n, path)
		return
	case json.Unmarshaler:
		encoded, err := json.Marshal(n.plain())
		if err == nil {
			err = target.UnmarshalJSON(encoded)
		}
		if err != nil {
			s.refuse(path, n, "%v, not %s", err, n.describe())
		}
		return
	}
	switch kind := v.Kind(); {
	case kind == reflect.String && (n.kind == text || n.bare):
		v.SetString(n.text)
		if spelled, ok := v.Interface().(interface{ Canonical() string }); ok {
			v.SetString(spelled.Canonical())
		}
	case kind == reflect.Bool && n.kind == boolean:
		v.SetBool(n.text == "true")
	case v.CanInt() && n.kind == number:
		s.fillInteger(v, n, path)
	case kind == reflect.Slice && n.kind == list:
		v.Set(reflect.MakeSlice(v.Type(), len(n.items), len(n.items)))
		for i, item := range n.items {
			if len(s.faults) == maxFaults {
				v.SetLen(i) // which spares the caller the rest of a hopeless list
				break
			}
			s.fill(v.Index(i), item, fmt.Sprintf("%s[%d]", path, i))
		}
	case kind == reflect.Map && n.kind == mapping:
		v.Set(reflect.MakeMap(v.Type()))
		for i, key := range n.keys {
			if s.patching && n.items[i].kind == null {
				continue
			}
			value := reflect.New(v.Type().Elem()).Elem()
			s.fill(value, n.items[i], join(path, key))
			v.SetMapIndex(reflect.ValueOf(key), value)
		}
	case kind == reflect.Struct && n.kind == mapping:
		s.fillStruct(v, n, path)
	default:
		s.refuse(path, n, "must be %s, not %s", expected(kind), n.describe())
	}
}

func expected(kind reflect.Kind) string {
	switch kind {
	case reflect.String:
		return "text"
	case reflect.Bool:
		return "true or false"
	case reflect.Slice:
		return "a list"
	case reflect.Map, reflect.Struct:
		return "a set of fields"
	default:
		return "a whole number"
	}
}

func (s *Source) fillInteger(v reflect.Value, n *node, path string) {
	value, err := strconv.ParseInt(n.text, 10, v.Type().Bits())
	switch {
	case errors.Is(err, strconv.ErrRange):
		s.refuse(path, n, "%s is too large", n.describe())
	case err != nil:
		s.refuse(path, n, "must be a whole number, not %s (money is in minor units: 49.90 is 4990)", n.describe())
	default:
		v.SetInt(value)
	}
}

func (s *Source) fillTime(target *time.Time, n *node, path string) {
	for _, layout := range []string{time.RFC3339, time.DateOnly, "2006-01-02 15:04:05Z07:00", "2006-01-02T15:04:05Z0700"} {
		if t, err := time.Parse(layout, n.text); err == nil && t.UTC().Year() >= 1970 && t.UTC().Year() <= 9999 {
			*target = calendar.Instant(t)
			return
		}
	}
	s.refuse(path, n, "must be a time such as 2027-01-31T00:00:00Z or a date such as 2027-01-31, not %s", n.describe())
}

// fillStruct takes null as a field left out, except that a pointer to text becomes a pointer to "".
func (s *Source) fillStruct(v reflect.Value, n *node, path string) {
	fields, known := s.fieldsOf(v.Type())
	for i, field := range fields {
		name := known[i]
		target, at := v.FieldByIndex(field.Index), slices.Index(n.keys, name)
		switch fallback := field.Tag.Get("default"); {
		case at >= 0 && n.items[at].kind != null:
			s.fill(target, n.items[at], join(path, name))
		case field.Tag.Get("required") == "true":
			s.refuse(join(path, name), n, "is required")
		case fallback != "":
			s.fill(target, defaultNode(fallback, target.Kind(), n.line), join(path, name))
		case at >= 0 && field.Type == reflect.TypeFor[*string]():
			target.Set(reflect.ValueOf(new(string)))
		}
	}
	for i, key := range n.keys {
		if !slices.Contains(known, key) {
			s.refuse(join(path, key), n.items[i], "is not a known field; the fields here are %s", strings.Join(known, ", "))
		}
	}
}

// layout is the fields of a struct that a document can set, beside their names.
type layout struct {
	fields []reflect.StructField
	names  []string
}

// fieldsOf looks at a type once, as a large document fills it many thousand times.
func (s *Source) fieldsOf(t reflect.Type) ([]reflect.StructField, []string) {
	l, seen := s.layouts[t]
	if !seen {
		for _, field := range reflect.VisibleFields(t) {
			if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "-" {
				l.fields, l.names = append(l.fields, field), append(l.names, name)
			}
		}
		s.layouts[t] = l
	}
	return l.fields, l.names
}

func defaultNode(value string, kind reflect.Kind, line int) *node {
	n := &node{kind: number, text: value, bare: true, line: line}
	if kind == reflect.Bool {
		n.kind = boolean
	}
	return n
}
