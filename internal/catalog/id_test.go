package catalog_test

import (
	"strings"
	"testing"

	"github.com/regrade/regrade/internal/catalog"
)

func TestAnIDIsAnyTextThatARouteCanName(t *testing.T) {
	for id, ok := range map[string]bool{
		"auth0|42": true, "a/b": true, "//": true, "..": true, "счёт": true, strings.Repeat("é", 255): true,
		"/": false, "": false, " ": false, "a\nb": false, "\xff": false, strings.Repeat("a", 256): false,
	} {
		if problem := catalog.CheckID(id); (problem == "") != ok {
			t.Errorf("%q: %q", id, problem)
		}
	}
}
