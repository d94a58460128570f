package reference

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// field is a parameter, or a property with those within it.
type field struct {
	Name, In, Type, Description string
	Required                    bool // of a request
	Sometimes                   bool // an answer may leave it out
	Limits                      string
	Values                      []string
	Fields                      []field
}

// field describes a schema. within lists the objects around it, so that one that holds itself ends.
func (d *document) field(name string, written *schema, input bool, within []*schema) field {
	s, nullable := d.resolve(written)
	f := field{Name: name, Type: d.typeOf(s), Description: s.Description, Limits: limits(s)}
	if written != nil {
		f.Description = cmp.Or(written.Description, f.Description)
	}
	if nullable && !s.is("array") { // the document allows null for every list
		f.Type += " or null"
	}
	if inner := cmp.Or(s.Items, s.values()); inner != nil && !slices.Contains(within, s) {
		item := d.field(name, inner, input, append(within, s))
		f.Values, f.Fields = item.Values, item.Fields
		return f
	}
	for _, value := range s.Enum {
		f.Values = append(f.Values, strings.Trim(string(value), `"`))
	}
	if slices.Contains(within, s) {
		return f
	}
	for _, name := range propertyNames(s, input) {
		property, required := d.field(name, s.Properties[name], input, append(within, s)), slices.Contains(s.Required, name)
		property.Required, property.Sometimes = input && required, !input && !required
		f.Fields = append(f.Fields, property)
	}
	return f
}

// propertyNames puts first what a request must have, and an answer's id.
func propertyNames(s *schema, input bool) []string {
	rank := func(name string) int {
		if input && slices.Contains(s.Required, name) || !input && name == "id" {
			return 0
		}
		return 1
	}
	return slices.SortedFunc(maps.Keys(s.Properties), func(a, b string) int { return cmp.Or(rank(a)-rank(b), cmp.Compare(a, b)) })
}

func (d *document) typeOf(written *schema) string {
	s, _ := d.resolve(written)
	var names []string
	for _, choice := range slices.Concat(s.OneOf, s.AnyOf) {
		names = append(names, d.typeOf(choice))
	}
	for _, name := range s.Type {
		switch {
		case name == "array":
			names = append(names, "list of "+several(d.typeOf(s.Items)))
		case name == "object" && s.values() != nil:
			names = append(names, "map of "+several(d.typeOf(s.values())))
		case name == "string" && s.Format != "":
			names = append(names, s.Format)
		case name != "null":
			names = append(names, name)
		}
	}
	return cmp.Or(strings.Join(names, " or "), "any")
}

// several puts a type of one word in the plural.
func several(name string) string {
	if name == "any" || strings.Contains(name, " ") {
		return name
	}
	return name + "s"
}

func limits(s *schema) string {
	var said []string
	for _, limit := range []struct{ before, value, after string }{
		{"at least ", string(s.Minimum), ""}, {"at most ", string(s.Maximum), ""},
		{"at most ", string(s.MaxLength), " characters"}, {"at most ", string(s.MaxItems), " items"},
		{"matches ", s.Pattern, ""}, {"by default ", string(s.Default), ""},
	} {
		if limit.value != "" {
			said = append(said, limit.before+limit.value+limit.after)
		}
	}
	return strings.Join(said, ", ")
}
