version: "2"

run:
  timeout: 10m

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - forbidigo
    - gocritic
    - gosec
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    depguard:
      rules:
        pure:
          list-mode: lax
          files: ["**/internal/money/**", "**/internal/calendar/**", "**/internal/fault/**", "**/internal/document/**", "**/internal/catalog/**", "**/internal/billing/**", "!$test"]
          allow:
            - github.com/regrade/regrade/internal/money
            - github.com/regrade/regrade/internal/calendar
            - github.com/regrade/regrade/internal/fault
            - github.com/regrade/regrade/internal/catalog
          deny:
            - {pkg: net, desc: the rules use no network}
            - {pkg: os, desc: the rules do no I/O}
            - {pkg: database/sql, desc: the rules use no SQL}
            - {pkg: math/rand, desc: the rules can be replayed}
            - {pkg: crypto/rand, desc: the rules can be replayed}
            - {pkg: github.com/regrade/regrade, desc: a pure package imports only pure ones}
        independent-model:
          list-mode: strict
          files: ["**/internal/simulator/model/**"]
          allow: [$gostd]
        below-the-engine:
          files: ["**/internal/store/**", "**/internal/pay/**", "!$test"]
          deny:
            - {pkg: github.com/regrade/regrade/internal/engine, desc: imports point down}
            - {pkg: github.com/regrade/regrade/internal/rest, desc: imports point down}
        engine:
          files: ["**/internal/engine/**", "!$test"]
          deny:
            - {pkg: net/http, desc: the engine knows no HTTP}
            - {pkg: database/sql, desc: SQL lives in the store}
            - {pkg: github.com/regrade/regrade/internal/rest, desc: imports point down}
        translators:
          files: ["**/internal/api/**", "**/internal/compat/**", "**/internal/web/**", "!$test"]
          deny:
            - {pkg: database/sql, desc: SQL lives in the store}
            - {pkg: github.com/regrade/regrade/internal/pay, desc: only the engine calls a provider}
            - {pkg: github.com/regrade/regrade/internal/server, desc: imports point down}
    forbidigo:
      analyze-types: true
      forbid:
        - {pattern: '^time\.(Now|Since|Until)$', msg: the rules take the time as an argument}
        - {pattern: '^(float32|float64)$', msg: no floats for money}
    gosec:
      excludes:
        - G115 # conversions between integer types, whose ranges the catalog and the engine bound
  exclusions:
    rules:
      - path-except: ^internal/(money|calendar|catalog|billing|api|compat|web)/
        linters: [forbidigo]
      - path: (_test\.go$|^bench/|^internal/pgtest/)
        linters: [gosec] # these run programs and read files that they made themselves
      - path: _test\.go$
        linters: [revive]
        text: dot-imports # a story reads better without the package's name before every word

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/regrade/regrade]
