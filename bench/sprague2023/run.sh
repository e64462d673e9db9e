#!/usr/bin/env bash
# Times 20 imputations of the 60,000 synthetic reference screens beside R's mice, in CPU seconds.
# mice's chains are independent and slow, so it runs CHAINS of them (2) and its time is scaled to 20.
# Sojourn's time is that of its whole processes, and includes the fits, the AUC and the tables.
set -euo pipefail
cd "$(dirname "$0")/../.."
chains=${CHAINS:-2}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
go build -o "$work/" ./cmd/sojourn ./cmd/sojourn-sprague2023
cp e2e/testdata/sprague2023/screens.csv.gz "$work/"
cat >"$work/fit.yaml" <<MANIFEST
version: 1
analyses:
  fit: {plugin: sprague2023, method: fit, data: {screens: screens.csv.gz}, params: {imputations: 20, folds: 0}}
MANIFEST

TIMEFORMAT='%3U %3S'
ours=$({ time "$work/sojourn" run "$work/fit.yaml" --out "$work/out" >/dev/null 2>&1; } 2>&1)
theirs=$(Rscript bench/sprague2023/mice.R "$work/screens.csv.gz" "$chains")
echo "$ours $theirs" | awk -v chains="$chains" '{
  ours = $1 + $2
  mice = $3 * 20 / chains
  both = mice + $4 * 20 / chains
  printf "sojourn, all of it                       %6.1f s\n", ours
  printf "mice alone, scaled from %2d chains to 20  %6.1f s: sojourn is %.0f times as fast\n", chains, mice, mice / ours
  printf "mice and glm, scaled likewise            %6.1f s: sojourn is %.0f times as fast\n", both, both / ours
}'
