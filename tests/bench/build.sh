#!/usr/bin/env bash
# A first build of the release preset without a compiler cache, and the build after an edit of each batch in operations/.
set -euo pipefail
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export CCACHE_DISABLE=1
git clone -q "$checkout" "$scratch/clone"
cd "$scratch/clone"

echo '| Work | Time |'
echo '|---|---|'
printf '| A first build | %.0f s |\n' "$(timed 1 scripts/build)"
for batch in build/lib/digestry/CMakeFiles/digestry_operations.dir/Unity/*.cxx; do
  timed 1 "ninja -C build product" --prepare "touch '$(grep -m1 -o '/.*\.cpp' "$batch")'"
done | spread | awk '{ printf "| One edit in operations/ | %.0f s (%.0f to %.0f) |\n", $1, $2, $3 }'
