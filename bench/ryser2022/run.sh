#!/usr/bin/env bash
# Times the whole of `sojourn run` on the synthetic reference cohort, in effective draws per CPU second.
#
#   run.sh [MODEL.stan]   beside a Stan coding of the model, if one is given (needs rstan)
#   run.sh growth         time and memory at 1 and 10 times the cohort (needs GNU time)
#
# Stan's whole fit takes some 18 minutes, so only its gradient is timed here. Its gradients and
# effective draws are those of the whole fit recorded in cohort_posterior_stan.json.
set -euo pipefail
baseline=${1:-}
[ -f "$baseline" ] && baseline=$(realpath "$baseline")
cd "$(dirname "$0")/../.."
data=plugins/ryser2022/testdata
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
go build -o "$work/" ./cmd/sojourn ./cmd/sojourn-ryser2022
gzip -dc $data/cohort.csv.gz >"$work/cohort.csv"

manifest() { # method, file, params
  printf 'version: 1\nanalyses:\n  fit: {plugin: ryser2022, method: %s, data: {histories: %s}, params: {%s}}\n' "$@" >"$work/fit.yaml"
}
run=("$work/sojourn" run "$work/fit.yaml" --out "$work/out" --force)

if [ "$baseline" = growth ]; then
  for copies in 1 10; do
    # Each copy is a thousandth of a year older, so that no two can be merged.
    awk -F, -v n=$copies 'NR == 1 {print; next} {for (c = 0; c < n; c++) printf "%s-%d,%.4f,%s\n", $1, c, $2 + c / 1000, $3}' \
      "$work/cohort.csv" >"$work/copies.csv"
    for method in fit compare_changepoints; do
      sets=$([ $method = fit ] || echo ', sets: {G6: [40, 55, 65]}')
      manifest $method copies.csv "chains: 2, warmup: 100, draws: 100$sets"
      env time -o "$work/time" -f '%U %S %M' "${run[@]}" >/dev/null 2>&1
      awk -v what="$((copies * 35986)) women, $method:" '{printf "%-36s %6.1f CPU s, %4.0f MB in the largest process\n", what, $1 + $2, $3 / 1024}' "$work/time"
    done
  done
  exit
fi

manifest fit cohort.csv 'chains: 2, warmup: 200, draws: 1800'
TIMEFORMAT='%3U %3S'
for seed in 1 2 3; do
  cpu=$({ time "${run[@]}" --seed $seed >/dev/null 2>&1; } 2>&1 | awk '{print $1 + $2}')
  ess=$(awk -F, '$1 == "min_ess_bulk" {print $2}' "$work/out/analyses/fit/estimates.csv")
  gradients=$(awk -F, 'NR > 1 {n += $4} END {print n}' "$work/out/analyses/fit/chains.csv")
  echo "$cpu $ess $gradients" | tee -a "$work/ours" |
    awk '{printf "sojourn: %.1f CPU s, %d gradients, least bulk ESS %.0f: %.1f a second\n", $1, $3, $2, $2 / $1}'
done
[ -n "$baseline" ] || exit 0

read -r each loglik < <(Rscript bench/ryser2022/stan.R "$baseline" "$work/cohort.csv" | tail -1)
recorded() { grep -o "\"$1\": *[0-9.]*" $data/cohort_posterior_stan.json | awk -F: '{print $2 + 0}' | sort -n | head -1; }
awk -v each="$each" -v loglik="$loglik" -v gradients="$(recorded gradients)" -v ess="$(recorded ess_bulk)" \
  -v whole="$(recorded cpu_seconds)" '{cpu += $1; ours += $2} END {
  stan = ess / (each * gradients)
  printf "Stan: log-likelihood %s; %.2f ms a gradient now, x %d recorded gradients, least bulk ESS %.0f: %.2f a second\n", loglik, 1000 * each, gradients, ess, stan
  printf "sojourn gives %.0f times its effective draws per CPU second, and %.0f times the %.2f of the recorded fit\n",
    ours / cpu / stan, ours / cpu / (ess / whole), ess / whole
}' "$work/ours"
