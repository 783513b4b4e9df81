version: "2"
run:
  tests: true
  build-tags:
    - peers
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - misspell
    - nilerr
    - unconvert
  settings:
    misspell:
      ignore-rules: [mosquitto]
    depguard:
      # A row of docs/architecture.md imports only the rows that it builds on. Tests may import any.
      rules:
        server:
          files: ["**/internal/server/**", "!$test"]
          deny: [&cli {pkg: github.com/footfall-gait/footfall/internal/cli}]
        report:
          files: ["**/internal/report/**", "!$test"]
          deny: [*cli, &server {pkg: github.com/footfall-gait/footfall/internal/server}]
        study:
          files: ["**/internal/study/**", "!$test"]
          deny: [*cli, *server, &report {pkg: github.com/footfall-gait/footfall/internal/report}]
        engine:
          files: ["**/internal/engine/**", "!$test"]
          deny: [*cli, *server, *report, &study {pkg: github.com/footfall-gait/footfall/internal/study}]
        train:
          files: ["**/internal/train/**", "!$test"]
          deny: [*cli, *server, *report, *study, &engine {pkg: github.com/footfall-gait/footfall/internal/engine}]
        load:
          files: ["**/internal/load/**", "!$test"]
          deny: [*cli, *server, *report, *study, *engine, &train {pkg: github.com/footfall-gait/footfall/internal/train}]
        compute:
          files: ["**/internal/compute/**", "!$test"]
          deny: [*cli, *server, *report, *study, *engine, *train, &load {pkg: github.com/footfall-gait/footfall/internal/load}]
        archive:
          files: ["**/internal/archive/**", "!$test"]
          deny: [*cli, *server, *report, *study, *engine, *train, *load, &compute {pkg: github.com/footfall-gait/footfall/internal/compute}]
        store:
          files: ["**/internal/store/**", "!$test"]
          deny: [*cli, *server, *report, *study, *engine, *train, *load, *compute, &archive {pkg: github.com/footfall-gait/footfall/internal/archive}]
        simulate:
          files: ["**/internal/simulate/**", "**/internal/wire/**", "!$test"]
          deny: [*cli, *server, *report, *study, *engine, *train, *load, *compute, *archive, &store {pkg: github.com/footfall-gait/footfall/internal/store}]
        gait:
          files: ["**/internal/gait/**", "!$test"]
          deny: [*cli, *server, *report, *study, *engine, *train, *load, *compute, *archive, *store, &simulate {pkg: github.com/footfall-gait/footfall/internal/simulate}, &wire {pkg: github.com/footfall-gait/footfall/internal/wire}]
        learn:
          files: ["**/internal/learn/**", "!$test"]
          deny: [*cli, *server, *report, *study, *engine, *train, *load, *compute, *archive, *store, *simulate, *wire, &gait {pkg: github.com/footfall-gait/footfall/internal/gait}]
        format:
          files: ["**/internal/format/**", "!$test"]
          deny: [*cli, *server, *report, *study, *engine, *train, *load, *compute, *archive, *store, *simulate, *wire, *gait, &learn {pkg: github.com/footfall-gait/footfall/internal/learn}]
        text:
          files: ["**/internal/text/**", "**/internal/files/**", "**/internal/numeric/**", "!$test"]
          deny: [*cli, *server, *report, *study, *engine, *train, *load, *compute, *archive, *store, *simulate, *wire, *gait, *learn, &format {pkg: github.com/footfall-gait/footfall/internal/format}]
  exclusions:
    presets:
      - std-error-handling
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
