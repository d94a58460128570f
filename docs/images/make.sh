#!/bin/sh
# Takes the README's screenshots from a running demo. It needs Go, Chromium and `npm ci --prefix tools`.
set -eu
cd "$(dirname "$0")"
CI=true REGRADE_TEST_PICTURES="$PWD" go test ../../e2e -count=1 -run '^TestTheDemoOpensOntoAFullConsole$'
