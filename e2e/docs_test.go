package e2e

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/pgtest"
)

const (
	testedMarker = "<!-- tested: every sh block runs, in order, against an empty sandbox -->"
	endOfBlock   = "\x1e" // printed after each block, to tell their outputs apart
)

// docBlock is one sh block of a page, with the json block that directly follows it, if any.
type docBlock struct {
	line         int
	script, want string
}

func TestDocsWalksWorkAsWritten(t *testing.T) {
	t.Parallel()
	pages, err := filepath.Glob("../docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, page := range pages {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		lines := strings.Split(strings.ReplaceAll(string(text), "\r\n", "\n"), "\n")
		if !slices.Contains(lines, testedMarker) {
			continue
		}
		t.Run(filepath.Base(page), func(t *testing.T) {
			for _, tool := range []string{"sh", "curl", "jq"} {
				if _, err := exec.LookPath(tool); err != nil {
					pgtest.Skip(t, err)
				}
			}
			blocks := docBlocks(lines)
			if !slices.ContainsFunc(blocks, func(b docBlock) bool { return b.want != "" }) {
				t.Fatal("the page is marked as tested, but no sh block is followed by a json block")
			}
			onEmpty(t, func(t *testing.T, s *server) { walkDoc(t, s, filepath.Base(page), blocks) })
		})
	}
}

func docBlocks(lines []string) (blocks []docBlock) {
	afterScript := false
	for i := 0; i < len(lines); i++ {
		language, fenced := strings.CutPrefix(lines[i], "```")
		if !fenced {
			afterScript = afterScript && strings.TrimSpace(lines[i]) == ""
			continue
		}
		first := i + 1
		i = first
		for i < len(lines) && lines[i] != "```" {
			i++
		}
		switch body := strings.Join(lines[first:i], "\n"); {
		case language == "sh":
			blocks = append(blocks, docBlock{line: first, script: body})
		case language == "json" && afterScript:
			blocks[len(blocks)-1].want = body
		}
		afterScript = language == "sh"
	}
	return blocks
}

// walkDoc runs the blocks in one shell, which stops at the first command that fails.
func walkDoc(t *testing.T, s *server, page string, blocks []docBlock) {
	var script strings.Builder
	for _, block := range blocks {
		fmt.Fprintf(&script, "%s\nprintf '%s'\n", block.script, endOfBlock)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	var complaints bytes.Buffer
	shell := exec.CommandContext(ctx, "sh", "-euc", script.String())
	shell.Dir, shell.Stderr, shell.WaitDelay = t.TempDir(), &complaints, time.Second
	shell.Env = append(cleanEnv(), "REGRADE_URL="+s.url, "REGRADE_KEY="+adminKey, "no_proxy=127.0.0.1",
		"PATH="+filepath.Dir(binary(t))+string(os.PathListSeparator)+os.Getenv("PATH"))
	printed, err := shell.Output()

	outputs := strings.Split(string(printed), endOfBlock)
	for i, block := range blocks {
		where := fmt.Sprintf("docs/%s:%d", page, block.line)
		if i == len(outputs)-1 {
			t.Fatalf("%s stopped the shell: %v\n%s\n%s", where, err, outputs[i], &complaints)
		}
		if block.want != "" {
			checkDocOutput(t, where, outputs[i], block.want)
		}
	}
	if err != nil {
		t.Errorf("the shell ended with %v\n%s", err, &complaints)
	}
}

// checkDocOutput compares value by value, since a block may print several.
func checkDocOutput(t *testing.T, where, output, want string) {
	t.Helper()
	wanted, err := jsonSequence(want)
	if err != nil {
		t.Errorf("%s is followed by a block that is not JSON: %v", where, err)
		return
	}
	got, err := jsonSequence(output)
	if err != nil || len(got) != len(wanted) {
		t.Errorf("%s must print %d JSON values and nothing else, but printed:\n%s", where, len(wanted), output)
		return
	}
	for i, value := range got {
		reply{t: t, request: where, body: string(value), value: parse(value)}.has(string(wanted[i]))
	}
}

func jsonSequence(text string) (values []json.RawMessage, err error) {
	decoder := json.NewDecoder(strings.NewReader(text))
	for strings.TrimSpace(text[decoder.InputOffset():]) != "" {
		var value json.RawMessage
		if err := decoder.Decode(&value); err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, nil
}
