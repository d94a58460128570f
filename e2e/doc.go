// Package e2e holds the tests that drive the built binary from outside, on
// real SQLite and real PostgreSQL. Under go test -race the binary is built with
// the race detector too.
package e2e
