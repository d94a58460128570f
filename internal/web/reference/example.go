package reference

import (
	"cmp"
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// headers are the ways to sign in that meet a security requirement, as an example writes them.
func (d *document) headers(security []map[string]any) (headers []string) {
	for _, requirement := range security {
		for _, name := range slices.Sorted(maps.Keys(requirement)) {
			headers = append(headers, d.Components.SecuritySchemes[name].header())
		}
	}
	return headers
}

// headerForm matches a description such as "JWT TOKEN", which gives the form of the header's value.
var headerForm = regexp.MustCompile(`^(\w+) (KEY|TOKEN)\b`)

func (s scheme) header() string {
	switch form := headerForm.FindStringSubmatch(s.Description); {
	case form != nil && form[2] == "TOKEN":
		return cmp.Or(s.Name, "Authorization") + ": " + form[1] + " $TOKEN"
	case form != nil:
		return cmp.Or(s.Name, "Authorization") + ": " + form[1] + " $REGRADE_KEY"
	case s.Type == "http":
		return "Authorization: Bearer $REGRADE_KEY"
	}
	return s.Name + ": $REGRADE_KEY"
}

var (
	pathParameter = regexp.MustCompile(`([\w-]+)/\{(\w+)\}`)
	wordStart     = regexp.MustCompile(`([a-z])([A-Z])`)
)

// curl is a command that makes the smallest request that does something.
func (d *document) curl(r *route) string {
	address := pathParameter.ReplaceAllStringFunc(r.path, func(part string) string {
		names := pathParameter.FindStringSubmatch(part)
		if id := sampleIDs[names[1]]; id != "" && d.native {
			return names[1] + "/" + id
		}
		return names[1] + "/$" + variable(names[1], names[2])
	})
	query, signIn := url.Values{}, d.headers(slices.Concat(r.Security, d.Security))
	headers := signIn[:min(1, len(signIn))]
	for _, p := range r.Parameters {
		value := strings.Trim(d.sample(p.Name, p.Schema), `"`)
		if p.Required && p.In == "query" {
			query.Set(p.Name, value)
		} else if p.Required && p.In == "header" {
			headers = append(headers, p.Name+": "+value)
		}
	}
	if len(query) > 0 {
		address += "?" + query.Encode()
	}
	lines := []string{`curl "$REGRADE_URL` + address + `"`}
	if r.method != http.MethodGet {
		lines[0] = "curl -X " + r.method + strings.TrimPrefix(lines[0], "curl")
	}
	for _, header := range headers {
		lines = append(lines, `-H "`+header+`"`)
	}
	if r.RequestBody != nil {
		lines = append(lines, d.upload(r)...)
	}
	if answer := d.body(r.Responses["200"], false); strings.HasSuffix(answer.Types, "/pdf") {
		lines = append(lines, "--remote-name --remote-header-name")
	}
	return strings.Join(lines, " \\\n  ")
}

// variable names the shell variable for an id that only the server can give.
func variable(collection, name string) string {
	if name == "id" {
		name = strings.TrimSuffix(collection, "s")
	}
	return strings.ToUpper(strings.ReplaceAll(wordStart.ReplaceAllString(name, "${1}_$2"), "-", "_"))
}

func (d *document) upload(r *route) []string {
	if file, ok := sampleFiles[r.OperationID]; ok && d.native {
		return []string{`-H "Content-Type: application/yaml"`, "--data-binary @" + file}
	}
	media, ok := r.RequestBody.Content[jsonType]
	if !ok {
		return []string{"--data-binary @FILE"}
	}
	text, ok := sampleBodies[r.OperationID]
	if !ok || !d.native {
		text = d.sample("", media.Schema)
	}
	return []string{`-H "Content-Type: ` + jsonType + `"`, "-d '" + text + "'"}
}

// sample is JSON for a value, with only the properties that are required.
func (d *document) sample(name string, written *schema) string {
	s, _ := d.resolve(written)
	switch known := sampleTexts[name]; {
	case len(s.Examples) > 0:
		return string(s.Examples[0])
	case len(s.Enum) > 0:
		return string(s.Enum[0])
	case len(s.OneOf) > 0:
		return d.sample(name, s.OneOf[0])
	case s.is("object"):
		var members []string
		for _, name := range s.Required {
			members = append(members, quote(name)+": "+d.sample(name, s.Properties[name]))
		}
		return "{" + strings.Join(members, ", ") + "}"
	case s.is("array"):
		return "[" + d.sample(name, s.Items) + "]"
	case s.is("boolean"):
		return "true"
	case s.is("integer"), s.is("number"):
		return "1"
	case known != "":
		return quote(known)
	case s.Format == "date-time":
		return `"2030-01-01T00:00:00Z"`
	}
	return quote(strings.ToUpper(name))
}

func quote(text string) string {
	quoted, _ := json.Marshal(text) // a string always has a JSON form
	return string(quoted)
}
