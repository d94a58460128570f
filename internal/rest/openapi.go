package rest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/danielgtaylor/huma/v2"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/money"
)

const (
	routeKey    = "route"
	schemasPath = "#/components/schemas/"
)

// feature stands in for catalog.Feature, whose JSON is not its Go shape.
type feature struct{}

func (feature) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Description: "A switch, a limit (-1 is unlimited) or a list of names", OneOf: []*huma.Schema{
		{Type: huma.TypeBoolean}, {Type: huma.TypeInteger}, {Type: huma.TypeArray, Items: &huma.Schema{Type: huma.TypeString}},
	}}
}

func (a *API) schemaName(t reflect.Type, hint string) string {
	name := huma.DefaultSchemaNamer(t, hint)
	if item, list := strings.CutPrefix(name, "List"); list {
		return "List" + cmp.Or(a.Schemas[item], item)
	}
	return cmp.Or(a.Schemas[name], name)
}

func (a *API) newDocument() *huma.OpenAPI {
	schemas := huma.NewMapRegistry(schemasPath, a.schemaName)
	schemas.RegisterTypeAlias(reflect.TypeFor[catalog.Feature](), reflect.TypeFor[feature]())
	schemas.RegisterTypeAlias(reflect.TypeFor[money.Percent](), reflect.TypeFor[float64]())
	document := &huma.OpenAPI{
		OpenAPI:    "3.1.0",
		Info:       &huma.Info{Title: a.Title, Description: a.Description, Version: "1"},
		Servers:    []*huma.Server{{URL: a.Prefix}},
		Components: &huma.Components{Schemas: schemas, SecuritySchemes: a.Security},
	}
	for _, name := range slices.Sorted(maps.Keys(a.Security)) {
		document.Security = append(document.Security, map[string][]string{name: {}})
	}
	return document
}

func (a *API) operation(route *Route) huma.Operation {
	schemas := a.huma.OpenAPI().Components.Schemas
	_, failure := a.Fail(Explain(nil))
	op := huma.Operation{
		OperationID: route.ID, Method: route.Method, Path: route.Path, Summary: route.Summary, DefaultStatus: route.Status,
		Description:  strings.TrimSpace(route.Detail + "\n\nRoles: " + route.Roles.String() + "."),
		MaxBodyBytes: -1, BodyReadTimeout: -1, // the body has been read by then, within limits
		Metadata: map[string]any{routeKey: route},
		Responses: map[string]*huma.Response{"default": {Description: "A failure", Content: map[string]*huma.MediaType{
			a.ErrorType: {Schema: schemas.Schema(reflect.TypeOf(failure), true, "Failure")},
		}}},
	}
	if route.Security != nil {
		a.huma.OpenAPI().Components.SecuritySchemes[route.ID] = route.Security
		op.Security = []map[string][]string{{route.ID: {}}}
	}
	if route.Produces != "" {
		op.Responses["200"] = &huma.Response{Description: "OK", Content: map[string]*huma.MediaType{route.Produces: {Schema: &huma.Schema{Type: huma.TypeString}}}}
	}
	if route.Tag != "" {
		op.Tags = []string{route.Tag}
	}
	if route.Method != http.MethodGet && !route.Queries {
		op.Parameters = []*huma.Param{{Name: "Idempotency-Key", In: "header", Schema: &huma.Schema{Type: huma.TypeString},
			Description: "A repeat within 24 hours gets the first reply"}}
	}
	if route.Document != nil {
		media := &huma.MediaType{Schema: schemas.Schema(route.Document, true, "")}
		op.RequestBody = &huma.RequestBody{Content: map[string]*huma.MediaType{jsonType: media, "application/yaml": media}}
	}
	return op
}

// serveDocument finishes the document on first use, when every route is in it.
func (a *API) serveDocument() http.HandlerFunc {
	document := sync.OnceValues(func() ([]byte, error) {
		finish(a.huma.OpenAPI())
		return json.MarshalIndent(a.huma.OpenAPI(), "", " ")
	})
	return func(w http.ResponseWriter, r *http.Request) {
		text, err := document()
		if err != nil {
			(&exchange{api: a, route: &Route{}, header: w.Header()}).write(r.Context(), w, err)
			return
		}
		w.Header().Set("Content-Type", jsonType)
		_, _ = w.Write(text) // a caller that has gone needs no answer
	}
}

// finish says what huma cannot tell from the types. It leaves alone all that validates a request.
func finish(document *huma.OpenAPI) {
	registry, inputs := document.Components.Schemas, map[string]bool{}
	for _, item := range document.Paths {
		for _, op := range []*huma.Operation{item.Get, item.Post, item.Put, item.Patch, item.Delete} {
			if op == nil {
				continue
			}
			if op.Metadata[routeKey].(*Route).Creates {
				op.Responses["201"] = &huma.Response{Description: "Created", Content: op.Responses["200"].Content}
			}
			if op.Metadata[routeKey].(*Route).Uploads {
				op.RequestBody = &huma.RequestBody{Required: true, Content: map[string]*huma.MediaType{bytesType: {Schema: &huma.Schema{Type: huma.TypeString, Format: "binary"}}}}
			} else if op.RequestBody != nil {
				reach(registry, op.RequestBody.Content[jsonType].Schema, inputs)
			}
		}
	}
	for name, schema := range registry.Map() {
		if inputs[schemasPath+name] {
			describeDefaults(schema)
			continue
		}
		if _, isMap := schema.AdditionalProperties.(*huma.Schema); !isMap {
			schema.AdditionalProperties = nil // later versions add fields to answers
		}
		allowNull(schema, registry.TypeFromRef(schemasPath+name))
	}
}

// describeDefaults puts a request's defaults in words, because openapi-typescript makes a field that has one required.
func describeDefaults(schema *huma.Schema) {
	for _, p := range schema.Properties {
		if p.Default != nil {
			p.Description, p.Default = strings.TrimSpace(fmt.Sprintf("%s (by default %v)", p.Description, p.Default)), nil
		}
	}
}

func reach(registry huma.Registry, schema *huma.Schema, seen map[string]bool) {
	if schema == nil || seen[schema.Ref] {
		return
	}
	if schema.Ref != "" {
		seen[schema.Ref] = true
		schema = registry.SchemaFromRef(schema.Ref)
	}
	reach(registry, schema.Items, seen)
	for _, property := range schema.Properties {
		reach(registry, property, seen)
	}
}

// allowNull is for a pointer to a struct that is always written, and so is null when there is none.
func allowNull(schema *huma.Schema, t reflect.Type) {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	for _, field := range reflect.VisibleFields(t) {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if p := schema.Properties[name]; p != nil && options == "" && field.Type.Kind() == reflect.Pointer && (p.Ref != "" || p.OneOf != nil) {
			schema.Properties[name] = &huma.Schema{Description: p.Description, AnyOf: []*huma.Schema{{Ref: p.Ref, OneOf: p.OneOf}, {Type: "null"}}}
		}
	}
}
