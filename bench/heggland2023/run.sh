#!/usr/bin/env bash
# Times the fit of the synthetic reference registry beside R's glm, in CPU seconds:
# as whole processes, and the fit alone. Each figure is the median of RUNS turns (9).
set -euo pipefail
cd "$(dirname "$0")/../.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
go build -o "$work/" ./cmd/sojourn ./cmd/sojourn-heggland2023
go test -c -o "$work/fit.test" ./plugins/heggland2023
gzip -dc e2e/testdata/heggland2023/registry.csv.gz >"$work/registry.csv"
cat >"$work/fit.yaml" <<MANIFEST
version: 1
analyses:
  fit: {plugin: heggland2023, method: fit, data: {registry: registry.csv}, params: {screen_detected_share: 0.68}}
MANIFEST

TIMEFORMAT='%3U %3S'
for _ in $(seq "${RUNS:-9}"); do
  { time Rscript bench/heggland2023/glm.R "$work/registry.csv" >>"$work/r.out"; } 2>>"$work/r.cpu"
  { time "$work/sojourn" run "$work/fit.yaml" --out "$work/out" --force >/dev/null 2>&1; } 2>>"$work/sojourn.cpu"
  { time "$work/fit.test" -test.run '^$' -test.bench Fit -test.benchtime 10x >/dev/null; } 2>>"$work/fit.cpu"
done

# median FILE EXPRESSION prints the median of an awk expression over the lines of a file.
median() {
  awk "{print $2}" "$work/$1" | sort -n | awk '{v[NR] = $1} END {print v[int((NR + 1) / 2)]}'
}

# compare WHAT R_SECONDS SOJOURN_SECONDS prints one line of the result.
compare() {
  awk -v what="$1" -v r="$2" -v s="$3" \
    'BEGIN {printf "%-16s R %.3f s, sojourn %.3f s: %.1f times as fast\n", what, r, s, r / s}'
}

deviance=$(awk -F, '$1 == "deviance" {print $2}' "$work/out/analyses/fit/estimates.csv")
echo "deviance: R $(median r.out '$1'), sojourn $deviance"
compare "whole processes" "$(median r.cpu '$1 + $2')" "$(median sojourn.cpu '$1 + $2')"
# BenchmarkFit has a registry of the same design and size.
compare "the fit alone" "$(median r.out '$2')" "$(median fit.cpu '($1 + $2) / 10')"
