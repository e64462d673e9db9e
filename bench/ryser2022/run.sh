#!/usr/bin/env bash
# Times the whole of `sojourn run` on the synthetic reference cohort, in effective draws per CPU second.
#
#   run.sh          three fits
#   run.sh growth   time and memory at 1 and 10 times the cohort (needs GNU time)
set -euo pipefail

cd "$(dirname "$0")/../.."

testdata=plugins/ryser2022/testdata
cohort_size=35986
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
run=("$work/sojourn" run "$work/fit.yaml" --out "$work/out" --force)

# write_manifest METHOD FILE PARAMS
write_manifest() {
  cat >"$work/fit.yaml" <<END
version: 1
analyses:
  fit: {plugin: ryser2022, method: $1, data: {histories: $2}, params: {$3}}
END
}

# copy_cohort N prints N copies of the cohort. Each copy is a thousandth of a year older than
# the one before, so that their histories cannot be merged.
copy_cohort() {
  awk -F, -v copies="$1" '
    NR == 1 { print; next }
    { for (c = 0; c < copies; c++) printf "%s-%d,%.4f,%s\n", $1, c, $2 + c / 1000, $3 }
  ' "$work/cohort.csv"
}

# time_and_memory LABEL runs the manifest once.
time_and_memory() {
  env time -o "$work/time" -f '%U %S %M' "${run[@]}" >/dev/null 2>&1
  awk -v label="$1" '
    { printf "%-36s %6.1f CPU s, %4.0f MB in the largest process\n", label, $1 + $2, $3 / 1024 }
  ' "$work/time"
}

measure_growth() {
  local sampler='chains: 2, warmup: 100, draws: 100'
  for copies in 1 10; do
    local women=$((copies * cohort_size))
    copy_cohort $copies >"$work/copies.csv"

    write_manifest fit copies.csv "$sampler"
    time_and_memory "$women women, fit:"

    write_manifest compare_changepoints copies.csv "$sampler, sets: {G6: [40, 55, 65]}"
    time_and_memory "$women women, compare_changepoints:"
  done
}

# measure_fits fits under three seeds.
measure_fits() {
  local results=$work/out/analyses/fit
  local TIMEFORMAT='%3U %3S'
  write_manifest fit cohort.csv 'chains: 2, warmup: 200, draws: 1800'
  for seed in 1 2 3; do
    { time "${run[@]}" --seed $seed >/dev/null 2>&1; } 2>"$work/time"
    cpu=$(awk '{ print $1 + $2 }' "$work/time")
    ess=$(awk -F, '$1 == "min_ess_bulk" { print $2 }' "$results/estimates.csv")
    gradients=$(awk -F, 'NR > 1 { n += $4 } END { print n }' "$results/chains.csv")

    awk -v cpu="$cpu" -v ess="$ess" -v gradients="$gradients" 'BEGIN {
      printf "sojourn: %.1f CPU s, %d gradients, least bulk ESS %.0f: %.1f a second\n", cpu, gradients, ess, ess / cpu
    }'
  done
}

go build -o "$work/" ./cmd/sojourn ./cmd/sojourn-ryser2022
gzip -dc $testdata/cohort.csv.gz >"$work/cohort.csv"

if [ "${1:-}" = growth ]; then
  measure_growth
else
  measure_fits
fi
