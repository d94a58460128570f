package reference

import (
	"encoding/json"
	"slices"
	"strings"
)

// document is the part of OpenAPI 3.1 that the server's documents use.
type document struct {
	Info       struct{ Title, Description string }
	Paths      map[string]map[string]*route
	Security   []map[string]any
	Components struct {
		Schemas         map[string]*schema
		SecuritySchemes map[string]scheme
	}

	prefix string
	native bool
	routes []string // the mux's patterns, whose order JSON has lost
}

type scheme struct{ Type, Name, Description string }

type route struct {
	OperationID, Summary, Description string
	Tags                              []string
	Security                          []map[string]any
	Parameters                        []parameter
	RequestBody                       *payload
	Responses                         map[string]*payload

	method, path string
}

type parameter struct {
	Name, In, Description string
	Required              bool
	Schema                *schema
}

type payload struct {
	Content map[string]struct{ Schema *schema }
}

type schema struct {
	Ref                          string `json:"$ref"`
	Type                         typeNames
	Format, Description, Pattern string
	Enum, Examples               []json.RawMessage
	Default, Minimum, Maximum    json.RawMessage
	MaxLength, MaxItems          json.RawMessage

	Properties           map[string]*schema
	Required             []string
	AdditionalProperties json.RawMessage // a schema, or a boolean
	Items                *schema
	OneOf, AnyOf         []*schema
}

// typeNames is written as one name or as a list.
type typeNames []string

func (t *typeNames) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		data = slices.Concat([]byte("["), data, []byte("]"))
	}
	return json.Unmarshal(data, (*[]string)(t))
}

func (s *schema) is(name string) bool { return slices.Contains(s.Type, name) }

// values is the schema of a map's values, or nil if s is no map.
func (s *schema) values() (values *schema) {
	if json.Unmarshal(s.AdditionalProperties, &values) != nil {
		return nil
	}
	return values
}

// resolve follows a reference, and a choice between something and null.
func (d *document) resolve(s *schema) (_ *schema, nullable bool) {
	switch {
	case s == nil:
		return &schema{}, false
	case s.Ref != "":
		return d.resolve(d.Components.Schemas[s.Ref[strings.LastIndexByte(s.Ref, '/')+1:]])
	case len(s.AnyOf) == 2 && s.AnyOf[1].is("null"):
		s, _ = d.resolve(s.AnyOf[0])
		return s, true
	}
	return s, s.is("null")
}
