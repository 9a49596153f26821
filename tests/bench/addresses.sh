#!/usr/bin/env bash
# Times a web site beside rclone, a remote repository beside git, a whole registry beside skopeo, and a .deb beside dpkg-deb.
set -euo pipefail
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
install_packages apache2-bin docker-registry nginx-light rclone skopeo
cd "$scratch"

export RCLONE_CONFIG=$scratch/rclone.conf
site=127.0.0.1:$(free_port) forge=127.0.0.1:$(free_port) registry=127.0.0.1:$(free_port) servers=()
tmpfs=$(mktemp -d -p /dev/shm)
stop_servers() { rm -rf "$tmpfs" && kill "${servers[@]}" && wait; }
serve() {
  "$checkout/tests/support/stores.sh" "$1" "$1" "${2#*:}" >"$1.out" 2>&1 &
  servers+=($!)
  curl -sf --noproxy '*' --retry 9 --retry-all-errors "$2/" >/dev/null
}
serve nginx "$site"
serve apache "$forge"
serve registry "$registry"

generate_files nginx/files 5000 100
digestry emit sums nginx/files >SHA256SUMS
git clone -q --bare "$checkout" apache/app.git
git -C apache/app.git rev-list -200 HEAD | awk '{ print "create refs/tags/v" NR, $1 }' | git -C apache/app.git update-ref --stdin
tar -cz SHA256SUMS >layer.tgz
for n in {1..200}; do skopeo --insecure-policy copy -q --dest-tls-verify=false tarball:layer.tgz "docker://$registry/app$n:1"; done
mkdir -p package/DEBIAN
cp -rL /usr/include package
printf '%s\n' 'Package: headers' 'Version: 1' 'Architecture: all' 'Maintainer: none' 'Description: headers' >package/DEBIAN/control
dpkg-deb -Zxz -z1 -b package headers.deb >/dev/null
digestry watch --name upstream "git+http://$forge/git/app.git" >/dev/null
digestry watch --name images "oci://$registry/*" >/dev/null
settle

echo "| Work | digestry | Peer | Its time | Ratio | Target |"
echo "|---|---|---|---|---|---|"
pair "verify of 5,000 files on a site" "rclone hashsum sha256 --download" 0.7 1 \
  "digestry verify SHA256SUMS http://$site/files/" "rclone hashsum sha256 --download --http-url http://$site/files :http:"
pair "drift of a remote repository" "git ls-remote" 1.5 5 "digestry drift upstream" "git ls-remote http://$forge/git/app.git"
pair "drift of 200 repositories" "skopeo list-tags of each" 0.3 1 "digestry drift images" \
  "for n in \$(seq 200); do skopeo list-tags --tls-verify=false docker://$registry/app\$n; done"
pair "hash --unpack of a .deb that holds $(du -sh package | cut -f1)" "dpkg-deb -R" 0.8 1 \
  "digestry hash --unpack headers.deb" "dpkg-deb -R headers.deb $tmpfs/tree" --prepare "rm -rf $tmpfs/tree"
