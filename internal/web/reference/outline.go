package reference

import (
	"cmp"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const jsonType = "application/json"

// api is one document, arranged for reading.
type api struct {
	Title, Name, Slug, Description string
	Prefixes                       []string
	Headers                        []string // each is a way to sign in
	Topics                         []*topic
	Failure                        body
}

// topic is the operations with one tag.
type topic struct {
	Name, Slug string
	Operations []operation
}

type operation struct {
	ID, Method, Path, Summary, Detail string
	Roles                             []string
	Parameters                        []field
	Request                           *body
	Statuses                          string
	Answer                            body
	Example                           string
}

type body struct {
	Types  string // its media types
	Shape  string // what it is, unless it is an object
	Fields []field
}

var (
	notInSlug = regexp.MustCompile(`[^a-z0-9]+`)
	rolesLine = regexp.MustCompile(`\s*Roles: (.*)\.$`)
)

func slug(name string) string {
	return strings.Trim(notInSlug.ReplaceAllString(strings.ToLower(name), "-"), "-")
}

func (d *document) api() *api {
	name := strings.TrimPrefix(d.Info.Title, "Regrade, as ")
	a := &api{Title: d.Info.Title, Name: name, Slug: slug(name), Description: d.Info.Description, Prefixes: []string{d.prefix}, Headers: d.headers(d.Security)}
	for _, r := range d.ordered() {
		tag := append(r.Tags, "Operations")[0]
		i := slices.IndexFunc(a.Topics, func(t *topic) bool { return t.Name == tag })
		if i < 0 {
			i, a.Topics = len(a.Topics), append(a.Topics, &topic{Name: tag, Slug: slug(tag)})
		}
		a.Topics[i].Operations = append(a.Topics[i].Operations, d.operation(r))
		a.Failure = d.body(r.Responses["default"], false)
	}
	return a
}

// ordered lists the routes in the order in which they were added, which tells a story where the alphabet does not.
func (d *document) ordered() (routes []*route) {
	for path, methods := range d.Paths {
		for method, r := range methods {
			r.method, r.path = strings.ToUpper(method), d.prefix+path
			routes = append(routes, r)
		}
	}
	place := func(r *route) int { return slices.Index(d.routes, r.method+" "+strings.TrimSuffix(r.path, "/")) }
	slices.SortFunc(routes, func(a, b *route) int { return cmp.Or(place(a)-place(b), cmp.Compare(a.OperationID, b.OperationID)) })
	return routes
}

func (d *document) operation(r *route) operation {
	op := operation{ID: r.OperationID, Method: r.method, Path: r.path, Summary: r.Summary, Detail: rolesLine.ReplaceAllString(r.Description, ""), Example: d.curl(r)}
	if roles := rolesLine.FindStringSubmatch(r.Description); roles != nil {
		op.Roles = strings.Split(roles[1], " or ")
	}
	for _, in := range []string{"path", "query", "header"} {
		for _, p := range r.Parameters {
			if p.In == in {
				f := d.field(p.Name, p.Schema, true, nil)
				f.In, f.Required, f.Description = in, p.Required, cmp.Or(p.Description, f.Description)
				op.Parameters = append(op.Parameters, f)
			}
		}
	}
	if r.RequestBody != nil {
		op.Request = new(d.body(r.RequestBody, true))
	}
	var statuses []string
	for _, code := range slices.Sorted(maps.Keys(r.Responses)) {
		if status, err := strconv.Atoi(code); err == nil {
			statuses, op.Answer = append(statuses, code+" "+http.StatusText(status)), d.body(r.Responses[code], false)
		}
	}
	op.Statuses = strings.Join(statuses, " or ")
	return op
}

func (d *document) body(p *payload, input bool) (b body) {
	if p == nil || len(p.Content) == 0 {
		return b
	}
	types := slices.Sorted(maps.Keys(p.Content))
	b.Types = strings.Join(types, ", ")
	if i := slices.IndexFunc(types, func(t string) bool { return strings.HasSuffix(t, "json") }); i >= 0 {
		whole := d.field("", p.Content[types[i]].Schema, input, nil)
		if b.Fields = whole.Fields; whole.Type != "object" {
			b.Shape = whole.Type
		}
	}
	return b
}
