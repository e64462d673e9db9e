version: "2"
linters:
  default: standard
  enable: [depguard, errorlint, gocritic, misspell, nilerr, revive, unconvert, unparam]
  settings:
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    gocritic:
      disabled-checks: [appendAssign, ifElseChain]
    misspell:
      locale: UK
      ignore-rules: [color, center, colored, optimize, optimized, maximize, materialize, analyze, normalize, localized, gray, neighbor, factorize, serialize]
    revive:
      rules:
        - name: exported
          arguments: [disableChecksOnMethods]
        - name: package-comments
        - name: var-naming
        - name: error-strings
        - name: unused-parameter
        - name: indent-error-flow
          arguments: [preserveScope]
    depguard:
      rules:
        model-is-standard-library-only:
          list-mode: strict
          files: ["${base-path}/core/model/*.go", "!$test"]
          allow: [$gostd]
        core-knows-no-plugin:
          list-mode: lax
          files: ["${base-path}/core/**", "${base-path}/internal/**", "${base-path}/sdk/**", "${base-path}/cmd/sojourn/**", "!$test"]
          deny:
            - {pkg: github.com/sojourn/sojourn/plugins, desc: the core imports no plugin}
        plugins-have-no-privilege:
          list-mode: lax
          files: ["${base-path}/plugins/**"]
          allow:
            - github.com/sojourn/sojourn/core/model
            - github.com/sojourn/sojourn/plugins/internal
            - github.com/sojourn/sojourn/sdk
          deny:
            - {pkg: github.com/sojourn/sojourn, desc: "a plugin imports only sdk, core/model and plugins/internal"}
        yaml-stays-in-one-package:
          list-mode: lax
          files: [$all, "!${base-path}/core/internal/input/document/**", "!$test"]
          deny:
            - {pkg: gopkg.in/yaml.v3, desc: only core/internal/input/document parses YAML}
  exclusions:
    presets: [std-error-handling]
    rules:
      - {path: _test\.go, linters: [unparam]}
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
