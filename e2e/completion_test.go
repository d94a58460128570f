package e2e

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/pgtest"
)

const bashCompletion = "/usr/share/bash-completion/bash_completion"

func TestBashCompletesWhatIsTyped(t *testing.T) {
	t.Parallel()
	if _, err := os.Stat(bashCompletion); err != nil {
		pgtest.Skip(t, err)
	}
	dir := t.TempDir()
	for _, name := range []string{"shop.yaml", "my accounts.csv", "live.db"} {
		if err := os.WriteFile(filepath.Join(dir, name), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	lines := []struct{ typed, want string }{
		{"cat\t", "catalog"},
		{"catalog a\t", "catalog apply"},
		{"keys re\t", "keys revoke"},
		{"keys r\t", "keys r"},
		{"he\t", "he"},
		{"--ver\t", "--version"},
		{"serve --sand\t--pub\t", "serve --sandbox --public-url"},
		{"serve --stripe-s\t", "serve --stripe-secret-key"},
		{"demo --sand\t", "demo --sand"},
		{"keys create --role pa\t", "keys create --role partner"},
		{"serve --log-format=j\t", "serve --log-format=json"},
		{"import --date-order d\t", "import --date-order dmy"},
		{"export inv\t", "export invoices"},
		{"completion z\t", "completion zsh"},
		{"catalog apply --prune sh\t", "catalog apply --prune shop.yaml"},
		{"import my\t", `import my\ accounts.csv`},
		{"serve --db li\t", "serve --db live.db"},
		{"serve --db=li\t", "serve --db=live.db"},
		{"export -o sh\t", "export -o shop.yaml"},
		{"serve --listen li\t", "serve --listen li"},
		{"keys revoke sh\t", "keys revoke sh"},
		{"catalog apply shop.yaml li\t", "catalog apply shop.yaml li"},
	}
	// Ctrl-T prints the line as it stands, and Ctrl-U clears it, so none is run.
	keys := ". " + bashCompletion + "; . <(regrade completion bash)\n" + `bind -x '"\C-t": echo "$READLINE_LINE"'` + "\n"
	for _, line := range lines {
		keys += "regrade " + line.typed + "\x14\x15"
	}
	path := filepath.Dir(binary(t)) + string(os.PathListSeparator) + os.Getenv("PATH")
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	var screen strings.Builder
	shell := exec.CommandContext(ctx, "setsid", "--wait", "bash", "--norc", "-i") // setsid keeps it off the terminal that runs the tests
	shell.Dir, shell.Stdin, shell.Stderr = dir, strings.NewReader(keys+"exit\n"), &screen
	shell.Env = []string{"PATH=" + path, "HOME=" + t.TempDir(), "TERM=dumb", "INPUTRC=" + os.DevNull}
	printed, err := shell.Output()
	got := strings.Split(strings.TrimSpace(string(printed)), "\n")
	if err != nil || len(got) != len(lines) {
		t.Fatalf("bash ended with %v, and printed:\n%s\n%s", err, printed, &screen)
	}
	for i, line := range lines {
		if strings.TrimSpace(got[i]) != "regrade "+line.want {
			t.Errorf("%q became %q, want %q", "regrade "+line.typed, got[i], "regrade "+line.want)
		}
	}
}

func TestEachShellGetsItsOwnCompletionScript(t *testing.T) {
	t.Parallel()
	for shell, registers := range map[string]string{"zsh": "#compdef regrade", "fish": "complete -c regrade", "powershell": "Register-ArgumentCompleter"} {
		execute(t, "completion", shell).is(0).says(registers)
	}
	execute(t, "completion", "csh").complains(2, "csh", "bash")
}
