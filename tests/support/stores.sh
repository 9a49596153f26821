#!/usr/bin/env bash
# Usage: stores.sh minio|registry DIR PORT
# Becomes a real store on loopback, with its state in DIR. MinIO's user is "digestry", with the secret "digestry-secret".
set -euo pipefail
mkdir -p "$2"
if [[ $1 == minio ]]; then
  export MINIO_ROOT_USER=digestry MINIO_ROOT_PASSWORD=digestry-secret MINIO_UPDATE=off MINIO_BROWSER=off MINIO_CALLHOME_ENABLE=off
  exec minio server --quiet --address "127.0.0.1:$3" --certs-dir "$2.certs" "$2"
fi
cat >"$2.yml" <<YAML
version: 0.1
log: {level: error, accesslog: {disabled: true}}
http: {addr: "127.0.0.1:$3"}
storage: {filesystem: {rootdirectory: "$2"}, delete: {enabled: true}}
YAML
exec docker-registry serve "$2.yml"
