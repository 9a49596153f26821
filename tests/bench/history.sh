#!/usr/bin/env bash
# Usage: tests/bench/history.sh COMMITS | git fast-import
# A history over 2,000 files in 100 directories, two levels deep. Each commit changes two files, every
# 50th merges a side branch, and every 1,000th is tagged.
set -euo pipefail

awk -v commits="${1:?How many commits?}" '
  function put(n, version,    text) {
    text = sprintf("/* file %d */\nint version = %d;\n", n, version)
    printf "M 100644 inline d%d/e%d/f%d.c\ndata %d\n%s\n", n % 10, int(n / 10) % 10, n, length(text), text
  }
  BEGIN {
    for (i = 1; i <= commits; i++) {
      printf "commit refs/heads/%s\nmark :%d\n", (i % 50 == 49 ? "side" : "main"), i
      printf "committer Generated <generated@localhost> %d +0000\ndata <<END\nChange %d\nEND\n", 1600000000 + 60 * i, i
      if (i % 50 == 49) printf "from :%d\n", i - 5
      if (i % 50 == 0) printf "merge :%d\n", i - 1
      if (i == 1) for (n = 0; n < 2000; n++) put(n, 0)
      put((i * 7919) % 2000, i)
      put((i * 104729 + 13) % 2000, i)
      if (i % 1000 == 0) printf "reset refs/tags/v%d\nfrom :%d\n\n", i / 1000, i
    }
  }'
