package client_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/regrade/regrade/client"
)

const exampleCatalog = `
default_price: free
credit_packages: [{id: pro-credits, name: Pro credits, credits: 1000, renewal_months: 1}]
plans:
  - {id: free, name: Free, features: {sso: false, projects: 3}, prices: [{id: free, currency: USD, amount: 0, interval_months: 1}]}
  - {id: pro, name: Pro, features: {sso: true, projects: 50}, credit_package: pro-credits,
     prices: [{id: pro-monthly, currency: USD, amount: 4990, interval_months: 1}]}
`

// regrade is the examples' client, with an admin key to a real sandbox.
var regrade *client.Client

func TestMain(m *testing.M) {
	if err := withSandbox(func() { m.Run() }); err != nil {
		log.Fatal(err)
	}
}

func withSandbox(run func()) (err error) {
	const key = "example-admin-key-0123456789"
	dir, err := os.MkdirTemp("", "regrade-client-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	binary := filepath.Join(dir, "regrade")
	if out, err := exec.Command("go", "build", "-o", binary, "../cmd/regrade").CombinedOutput(); err != nil {
		return fmt.Errorf("building regrade: %w\n%s", err, out)
	}

	server := exec.Command(binary, "serve", "--sandbox", "--db", filepath.Join(dir, "regrade.db"), "--listen", "127.0.0.1:0")
	server.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "REGRADE_") }), "REGRADE_ADMIN_KEY="+key)
	output, err := server.StdoutPipe()
	if err != nil {
		return err
	}
	server.Stderr = server.Stdout
	if err := server.Start(); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, server.Process.Signal(os.Interrupt), server.Wait()) }()

	address, err := addressIn(output)
	if err != nil {
		return err
	}
	if regrade, err = client.New(address, key); err != nil {
		return err
	}
	if err = stock(context.Background()); err == nil {
		run()
	}
	return err
}

func addressIn(output io.Reader) (string, error) {
	listening, printed := regexp.MustCompile(`listening on (http://\S+) `), ""
	for lines := bufio.NewScanner(output); lines.Scan(); printed += lines.Text() + "\n" {
		if match := listening.FindStringSubmatch(lines.Text()); match != nil {
			go func() { _, _ = io.Copy(io.Discard, output) }()
			return match[1], nil
		}
	}
	return "", fmt.Errorf("regrade ended at start:\n%s", printed)
}

// stock gives each example that writes an account of its own, so that they run in any order.
func stock(ctx context.Context) error {
	errs := []error{regrade.Sandbox().SetClock(ctx, time.Date(2027, time.April, 1, 0, 0, 0, 0, time.UTC))}
	step := func(_ any, err error) { errs = append(errs, err) }
	step(regrade.ApplyCatalog(ctx, client.CatalogRequest{File: []byte(exampleCatalog)}))
	for _, account := range []string{"acme", "globex", "initech", "hooli", "umbrella"} {
		step(regrade.PutAccount(ctx, account, client.AccountRequest{}))
	}
	for _, account := range []string{"initech", "hooli", "umbrella"} {
		step(regrade.CreateChange(ctx, account, client.ChangeRequest{Price: "pro-monthly", Payment: client.PayExternal}))
	}
	return errors.Join(errs...)
}
