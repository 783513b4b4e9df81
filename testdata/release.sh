#!/usr/bin/env bash
# Writes NAME.zip and NAME.safetensors beside this script, with the footfall command on the PATH.
set -euo pipefail
target="$(cd "$(dirname "$0")" && pwd)/${1:?usage: release.sh NAME}"
[ ! -e "$target.zip" ] || { echo "$target.zip exists, and must stay as it is"; exit 1; }
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export FOOTFALL_DATA=data FOOTFALL_INFLUX=

footfall simulate files --kinds old --people 2 --duration 15s --rate 50 --protocol continuous --device fsr-5 --volts --references
footfall devices add files/truth/device.json
footfall calibration fit --device fsr-5-volts files/truth/sweeps.csv
footfall ingest --manifest files/manifest.csv
footfall subjects import files/subjects.csv
footfall train predict_grf --name kept --method ridge --no-validation --use
footfall models export kept "$target.safetensors"
footfall query "SELECT strides() INTO copy FROM insole"
footfall query "SELECT predict_grf() INTO forces FROM insole WHERE subject = 'old01'"
footfall query "DELETE FROM forces WHERE time < '2025-01-06T09:00:10Z'"
footfall backfill strides cop
footfall query "SELECT mean(stride_time) INTO means FROM copy GROUP BY subject"
rm -r files/truth calibration.svg

while read -r query; do
  echo "$query"
  footfall query --format json "$query"
done > answers.txt <<'QUERIES'
SELECT count(*), first(*), last(*), max(*) FROM insole, grf, cg, forces GROUP BY *
SELECT * FROM copy, means GROUP BY *
SELECT * FROM footfall_subjects, footfall_devices, footfall_calibrations, footfall_default_models
SELECT state, version, model, rows, made_at FROM footfall_ledger GROUP BY *
QUERIES
python3 -m zipfile -c "$target.zip" data files answers.txt
