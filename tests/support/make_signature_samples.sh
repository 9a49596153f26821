#!/usr/bin/env bash
# Writes the fuzzer's seeds for signatures and keys anew, with the real tools and keys that are then thrown away.
set -euo pipefail
support=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
samples=$support/../samples
work=$(mktemp -d)
export GNUPGHOME=$work
trap 'gpgconf --kill all; rm -rf "$work"' EXIT
cd "$work"
mkdir -p "$samples"/{keys,signatures,trust}

echo app >app
sha256sum app >sums
gpg --batch --passphrase '' --quick-gen-key sample@example.org ed25519 sign never
gpg --armor --export >keyring.asc
gpg --armor --detach-sign app
gpg --detach-sign --output app.gpg app
gpg --clearsign sums
for key in ed25519 ecdsa rsa; do
  ssh-keygen -q -t $key -N '' -C sample -f $key
  ssh-keygen -q -Y sign -f $key -n file <app >$key.sig
  echo "sample@example.org namespaces=\"file\",valid-after=\"20200101\" $(cat $key.pub)"
done >allowed_signers
ssh-keygen -q -s ed25519 -I sample -n sample@example.org ecdsa.pub
ssh-keygen -q -Y sign -f ecdsa-cert.pub -n file <app >certified.sig
echo "*@example.org cert-authority $(cat ed25519.pub)" >>allowed_signers
minisign -G -W -p minisign.pub -s minisign.key
minisign -S -s minisign.key -m app
signify-openbsd -G -n -p signify.pub -s signify.sec
signify-openbsd -S -e -s signify.sec -m sums
/usr/bin/python3 "$support/sigstore_instance.py" app >/dev/null

cp app.{asc,gpg,minisig} sums.asc ./*.sig {plain,v2-envelope,cosigns,pypi}.json "$samples/signatures"
cp keyring.asc allowed_signers {minisign,signify}.pub root.json "$samples/trust"
cp allowed_signers {minisign,ecdsa,rsa}.pub root.json "$samples/keys"

# Keyrings that lead into each rule of a key's validity, and one key of each other algorithm.
/usr/bin/python3 "$support/openpgp_cases.py" >/dev/null
cp {subkey-revoked-by-revoker,subkey-ended-behind-subkey,extended-on-photo,direct-and-revoked-user,user-in-version-3,ours-newer-subkey}.gpg "$samples/keys"
for algorithm in rsa2048 dsa2048 nistp256; do
  gpg --batch --passphrase '' --quick-gen-key "$algorithm" "$algorithm" sign never
  gpg --export "$algorithm" >"$samples/keys/$algorithm.gpg"
done
