#!/usr/bin/env bash
# Times verifying a keyless Sigstore bundle beside cosign, and the other kinds of signature beside their tools.
set -euo pipefail
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
install_packages gpgv minisign openssh-client python3-cryptography
(cd "$checkout" && install_conda_tools)
PATH=$PATH:$checkout/build/tools/bin
cd "$scratch"

echo app >app
/usr/bin/python3 "$checkout/tests/support/sigstore_instance.py" app >/dev/null
who="--trusted-root root.json --certificate-oidc-issuer https://login.example"
who+=" --certificate-identity https://ci.example/app/release.yml@refs/tags/v1"
signatures=$checkout/tests/samples/signatures
trust=$checkout/tests/samples/trust
gpg --dearmor <"$trust/keyring.asc" >keyring.gpg

echo "| Work | digestry | Peer | Its time | Ratio | Target |"
echo "|---|---|---|---|---|---|"
pair "A keyless bundle" "cosign verify-blob" 0.3 3 "digestry verify plain.json app $who" \
  "cosign verify-blob --bundle plain.json app $who" --shell=none
pair "An OpenPGP signature" gpgv "" 3 "digestry verify $signatures/app.asc app --keyring keyring.gpg" \
  "gpgv --keyring ./keyring.gpg $signatures/app.asc app" --shell=none
pair "An SSH signature" "ssh-keygen -Y verify" "" 3 \
  "digestry verify $signatures/ed25519.sig app --allowed-signers $trust/allowed_signers" \
  "ssh-keygen -Y verify -f $trust/allowed_signers -I sample@example.org -n file -s $signatures/ed25519.sig <app"
if [[ -n ${BEFORE:-} ]]; then
  sha256sum app >sums
  pair "No signature" "the digestry in BEFORE" 1 100 "digestry verify sums" "$BEFORE verify sums" --shell=none
fi
