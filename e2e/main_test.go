package e2e

import (
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/regrade/regrade/internal/pgtest"
)

var binDir string

func TestMain(m *testing.M) {
	var err error
	if binDir, err = os.MkdirTemp("", "regrade-e2e-"); err != nil {
		panic(err)
	}
	// Many tests spend their time waiting for a poll or a retry, so more run at once than there are cores, unless -parallel says otherwise.
	if err := flag.Set("test.parallel", strconv.Itoa(runtime.NumCPU()+3)); err != nil {
		panic(err)
	}
	code := pgtest.Main(m)
	if err := os.RemoveAll(binDir); err != nil {
		panic(err)
	}
	os.Exit(code)
}

var build = sync.OnceValues(func() (string, error) {
	// Listing the sources makes go test's cache depend on them.
	for _, root := range []string{"../cmd", "../internal"} {
		if err := filepath.WalkDir(root, func(_ string, _ fs.DirEntry, err error) error { return err }); err != nil {
			return "", err
		}
	}
	path := filepath.Join(binDir, "regrade")
	args := []string{"build", "-o", path}
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		args = append(args, "-race")
	}
	if out, err := exec.Command("go", append(args, "../cmd/regrade")...).CombinedOutput(); err != nil {
		return "", fmt.Errorf("building regrade: %w\n%s", err, out)
	}
	return path, nil
})

// binary is the path of the built regrade.
func binary(t *testing.T) string {
	t.Helper()
	path, err := build()
	if err != nil {
		t.Fatal(err)
	}
	return path
}
