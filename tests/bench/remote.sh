#!/usr/bin/env bash
# Times scans of MinIO beside rclone, and of a registry beside skopeo, all on loopback. LARGE=0 leaves out the 200,000 objects.
set -euo pipefail
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
install_packages docker-registry rclone skopeo
(cd "$checkout" && install_conda_tools)
PATH=$PATH:$checkout/build/tools/bin
cd "$scratch"

unset "${!AWS_@}"
minio=$(free_port) registry=127.0.0.1:$(free_port) servers=()
export AWS_ENDPOINT_URL=http://127.0.0.1:$minio AWS_ACCESS_KEY_ID=digestry AWS_SECRET_ACCESS_KEY=digestry-secret
export AWS_EC2_METADATA_DISABLED=true RCLONE_CONFIG=$scratch/rclone.conf
printf '%s\n' '[s]' type=s3 provider=Minio env_auth=true "endpoint=$AWS_ENDPOINT_URL" >rclone.conf
stop_servers() { kill "${servers[@]}" && wait; }
"$checkout/tests/support/stores.sh" minio minio "$minio" >minio.log 2>&1 &
servers+=($!)
"$checkout/tests/support/stores.sh" registry registry "${registry#*:}" >registry.log 2>&1 &
servers+=($!)
curl -sf --noproxy '*' --retry 9 --retry-all-errors "$AWS_ENDPOINT_URL/minio/health/cluster" "$registry/v2/" >/dev/null

generate_files small 20000 100
mkdir large
for n in {1..16}; do head -c 128M /dev/urandom >"large/$n"; done
rclone copy --transfers 16 small s:bench/small
rclone copy large s:bench/large
rm -r large
# Each image has the same 100 MB in two layers, and 1 MB of its own.
for layer in base:60 runtime:40 {1..50}:1; do
  head -c "${layer#*:}M" /dev/urandom >file
  tar -c file | gzip -1 >"${layer%:*}.tgz"
done
for n in {1..50}; do
  skopeo --insecure-policy copy -q --dest-tls-verify=false "tarball:base.tgz:runtime.tgz:$n.tgz" "docker://$registry/app:$n"
done
settle

fresh=(--prepare "rm -rf index layout")
echo "| Work | digestry | Peer | Its time | Ratio | Target |"
echo "|---|---|---|---|---|---|"
pair "First watch of 20,000 small objects" "rclone hashsum sha256 --download" 0.8 1 \
  "digestry watch s3://bench/small" "rclone hashsum sha256 --download s:bench/small" "${fresh[@]}"
pair "First watch of 16 objects of 128 MiB" "The same" 0.8 1 \
  "digestry watch s3://bench/large" "rclone hashsum sha256 --download s:bench/large" "${fresh[@]}"
pair "First watch of 50 images" "skopeo copy of each" 0.5 1 "digestry watch oci://$registry/app" \
  "for n in \$(seq 50); do skopeo --insecure-policy copy -q --src-tls-verify=false docker://$registry/app:\$n oci:layout:\$n; done" "${fresh[@]}"
small=$(peak_memory digestry watch s3://bench/small)
pair "drift of the 20,000, nothing changed" "rclone lsf -R" 1.2 1 "digestry drift" "rclone lsf -R s:bench/small"
printf '\nPeak memory at 20,000 objects: %s for watch, and %s for drift.\n' "$small" "$(peak_memory digestry drift)"
if [[ ${LARGE:-1} == 1 ]]; then
  rm -r index
  generate_files many 200000 200000
  rclone copy --transfers 16 --no-check-dest --s3-no-head many s:bench/many
  echo "At 200,000 in one folder: $(peak_memory digestry watch s3://bench/many) for watch, and $(peak_memory digestry drift) for drift."
fi
