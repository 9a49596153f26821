#!/usr/bin/env bash
# Times emitting and verifying each format for 100,000 files, beside hashing them.
set -euo pipefail
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

cd "$scratch"
fetch_tree
source_directory=$scratch/source
mv tree "$source_directory"
# If the source has too few, its files are taken again.
for ((left = 100000, round = 1; left > 0; round++)); do
  find "$source_directory" -type f -printf '%P\0' >all
  head -z -n "$left" all >chosen
  mkdir -p "tree/$round"
  tar -C "$source_directory" --null -T "$scratch/chosen" -c | tar -C "tree/$round" -x
  left=$((left - $(tr -cd '\0' <chosen | wc -c)))
done
openssl genpkey -quiet -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out key.pem
echo "$(du -sm --apparent-size tree | cut -f1) MiB in 100,000 files."

settle
while read -r format; do
  key=
  if [[ $format == *--key* ]]; then key='--key key.pem'; fi
  pair "emit ${format%% --identity*}${key:+, signed}" hash '' 1 "digestry emit $format tree -o evidence" 'digestry hash tree'
  pair 'verify that' hash '' 1 "digestry verify evidence tree --json $key" 'digestry hash tree'
done <<'END'
eiffel --identity pkg:generic/tree
eiffel --identity pkg:generic/tree --key key.pem --author CN=bench
intoto
spdx
spdx --tag-value
spdx --spec 3.0.1
sums
END
