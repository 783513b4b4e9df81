#!/usr/bin/env bash
# Writes format-2.zip beside this script, with the footfall command on the PATH.
set -euo pipefail
target="$(cd "$(dirname "$0")" && pwd)/format-2.zip"
[ ! -e "$target" ] || { echo "$target exists, and must stay as it is"; exit 1; }
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export FOOTFALL_DATA=data FOOTFALL_INFLUX= FOOTFALL_USER=dana

footfall simulate files --kinds old --people 3 --duration 10s --rate 25 --protocol continuous --device fsr-5 --volts
footfall devices add files/truth/device.json
footfall calibration fit --device fsr-5-volts files/truth/sweeps.csv
footfall ingest --manifest files/manifest.csv
printf 'subject,valid_from,birth_date,mass,state\nold01,2025-01-01,1950-01-02,60,off\nold01,2025-01-06 09:00:05,,62,on\n' > dated.csv
footfall subjects import dated.csv
footfall recordings edit old01_v1 --swap-feet --reason 'wrong feet'
footfall recordings edit old02_v1 --to-subject old01 --rename moved --tag visit=2
footfall exclude --recording moved --foot left --from 2 --to 4 --reason stumbled
footfall subjects withdraw old03
footfall backfill calibrate
rm -r files/truth calibration.svg

query='SELECT count(force), max(force), max(mass), max(age) FROM calibrate GROUP BY subject, recording, foot, state'
{ echo "$query"; footfall query --format json "$query"; } > answers.txt
python3 -m zipfile -c "$target" data files answers.txt
