// Oasdiff prints the changes that break a client between two OpenAPI documents,
// and exits with 1 if there are any. It is "oasdiff breaking --fail-on WARN"
// without that command line, which takes three times as long to compile.
package main

import (
	"fmt"
	"os"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/oasdiff/oasdiff/checker"
	"github.com/oasdiff/oasdiff/diff"
	"github.com/oasdiff/oasdiff/load"
)

// stricter are changes that oasdiff lets pass, but that break a generated client.
var stricter = map[string]checker.Level{
	checker.APIOperationIdRemovedId:           checker.ERR,
	checker.ResponseOptionalPropertyRemovedId: checker.ERR,
}

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: oasdiff BASELINE DOCUMENT")
		os.Exit(2)
	}
	changes, err := breaking(os.Args[1], os.Args[2])
	if err != nil {
		fmt.Fprintln(os.Stderr, "oasdiff:", err)
		os.Exit(2)
	}
	english := checker.NewDefaultLocalizer()
	for _, change := range changes {
		fmt.Printf("  %s %s: %s [%s]\n", change.GetOperation(), change.GetPath(), change.GetUncolorizedText(english), change.GetId())
	}
	if len(changes) > 0 {
		os.Exit(1)
	}
	fmt.Println("  no breaking change")
}

func breaking(baseline, document string) (checker.Changes, error) {
	before, err := load.NewSpecInfo(openapi3.NewLoader(), load.NewSource(baseline))
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", baseline, err)
	}
	after, err := load.NewSpecInfo(openapi3.NewLoader(), load.NewSource(document))
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", document, err)
	}
	difference, sources, err := diff.GetWithOperationsSourcesMap(diff.NewConfig(), before, after)
	if err != nil {
		return nil, err
	}
	config := checker.NewConfig(checker.GetAllChecks(), checker.WithSeverityLevels(stricter))
	return checker.CheckBackwardCompatibilityUntilLevel(config, difference, sources, checker.WARN), nil
}
