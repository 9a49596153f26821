# shellcheck shell=bash
# Sourced by the other scripts: what each job needs, and how to get it.
# shellcheck disable=SC2034  # The lists are read by the scripts that source this file.

build_packages=(
  g++ binutils cmake ninja-build ccache mold pkg-config
  libarchive-dev libcbor-dev libcxxopts-dev libfmt-dev libgcrypt20-dev libgit2-dev libpoco-dev
  librabbitmq-dev libsqlite3-dev libsqlitecpp-dev libssl-dev libtomlplusplus-dev libyaml-dev
  libcurl4-openssl-dev libexpat1-dev libpq-dev libsystemd-dev nlohmann-json3-dev zlib1g-dev
  libdeflate-dev libpcre2-dev libsodium-dev
)
packaging_packages=(ca-certificates dpkg-dev git mawk openssh-client openssl pigz umoci)
test_packages=(
  "${packaging_packages[@]}"
  libgtest-dev libgmock-dev
  bsdutils bzip2 curl libarchive-tools mount rhash sqlite3 strace unzip util-linux xz-utils zip zstd
  python3-jsonschema python3-pika python3-yaml postgresql rabbitmq-server
  chromium chromium-driver faketime prometheus python3-selenium
  fish man-db systemd zsh
  b3sum gpg python3-setuptools-whl apt-utils libmaven-deploy-plugin-java maven reprepro skopeo
  gpg-agent gpgv minisign python3-cryptography signify-openbsd docker-registry rclone cargo
  acl aide attr libcap2-bin apache2-bin nginx-light openssh-server cpio createrepo-c rpm rpm2cpio
)
lint_packages=(clang-format clang-tidy-22 node-typescript pyflakes3 shellcheck g++-aarch64-linux-gnu)
clang_packages=(clang libclang-rt-dev)
bench_packages=(aide curl expat git hyperfine openssl pigz postgresql python3 rhash sqlite3 time wrk)

missing_packages() {
  local package
  for package in "$@"; do
    dpkg-query --show --showformat='${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
      echo "$package"
  done
}

# Runs a command that installs packages, as root. Debian would start the servers among them, and again at each
# boot, but the tests start their own. Servers that were installed before are left as they are.
without_services() {
  local policy=/usr/sbin/policy-rc.d package new=()
  mapfile -t new < <(missing_packages docker-registry erlang-base nginx-common openssh-server postgresql-common prometheus rabbitmq-server)
  (
    if [[ ! -e $policy ]]; then
      trap '"${as_root[@]}" rm -f "$policy"' EXIT
      printf '#!/bin/sh\nexit 101\n' | "${as_root[@]}" install -m 755 /dev/stdin "$policy"
    fi
    "${as_root[@]}" "$@"
  )
  for package in "${new[@]}"; do
    if [[ -d /run/systemd/system && -z $(missing_packages "$package") ]]; then
      dpkg-query --listfiles "$package" | sed -En 's#.*/systemd/system/([^/@]+\.(service|socket))$#\1#p' |
        xargs --no-run-if-empty "${as_root[@]}" systemctl --quiet disable --now
    fi
  done
}

# Installs those of the named Debian packages that are missing. Only then does it use sudo.
install_packages() {
  if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    echo "This system has no apt, so nothing is installed for you." >&2
    echo "If the next step fails, install your distribution's counterparts of: $*" >&2
    return
  fi
  local missing as_root=()
  mapfile -t missing < <(missing_packages "$@")
  if ((${#missing[@]} == 0)); then
    return
  fi
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Some packages are missing. As root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get -qq -o Acquire::Retries=3 update
  without_services env DEBIAN_FRONTEND=noninteractive \
    apt-get -qq -o Acquire::Retries=3 -o DPkg::Lock::Timeout=300 --no-install-recommends \
    install "${missing[@]}" >/dev/null
}

# Debian 12's git is too old for a reftable. The tests of those use the one in build/git, if that is there, and
# are skipped if they find none that will do.
install_recent_git() {
  if [[ $(git init -h 2>&1) == *ref-format* || -x build/git/bin/git ]]; then
    return
  fi
  if ! command -v micromamba >/dev/null; then
    echo "The tests of reftable repositories will be skipped: they need git 2.45, or micromamba to install it." >&2
    return
  fi
  echo "Installing git from conda-forge in build/git" >&2
  micromamba create --yes --quiet --prefix "$PWD/build/git" --override-channels --channel conda-forge 'git>=2.45'
}

# The programs that Debian 12 lacks. The tests that need one are skipped if it is not there.
install_conda_tools() {
  if [[ -x build/tools/bin/actionlint && -x build/tools/bin/cosign && -x build/tools/bin/minio ]]; then
    return
  fi
  if ! command -v micromamba >/dev/null; then
    echo "The tests against actionlint, cosign and MinIO will be skipped unless those are on the PATH: micromamba would install them." >&2
    return
  fi
  echo "Installing actionlint, cosign and MinIO from conda-forge in build/tools" >&2
  micromamba create --yes --quiet --prefix "$PWD/build/tools" --override-channels --channel conda-forge actionlint 'cosign=3' minio-server
}

# Debian 12's botocore does not know of endpoints in profiles. It gets a folder of its own, so that its Python is on
# no PATH.
install_botocore() {
  if [[ -x build/botocore/bin/python ]]; then
    return
  fi
  if ! command -v micromamba >/dev/null; then
    echo "The test against botocore will be skipped: micromamba would install it." >&2
    return
  fi
  echo "Installing botocore from conda-forge in build/botocore" >&2
  micromamba create --yes --quiet --prefix "$PWD/build/botocore" --override-channels --channel conda-forge 'botocore>=1.40'
}

# The package managers whose installations the tests check. Debian 12 has no pnpm or uv.
install_installers() {
  if [[ -x build/installers/bin/poetry ]]; then
    return
  fi
  if ! command -v micromamba >/dev/null; then
    echo "The tests against npm, Yarn, pnpm, pip, uv and Poetry will be skipped: micromamba would install them." >&2
    return
  fi
  echo "Installing npm, Yarn, pnpm, pip, uv and Poetry from conda-forge in build/installers" >&2
  micromamba create --yes --quiet --prefix "$PWD/build/installers" --override-channels --channel conda-forge \
    nodejs 'yarn=1' 'pnpm=10' pip 'uv=0.12' 'poetry=2'
}

# The programs whose stores the layouts conda and npm are tested on. Call it after install_installers.
install_indexers() {
  if [[ -x build/indexers/node_modules/.bin/verdaccio ]] || ! command -v micromamba >/dev/null; then
    return
  fi
  echo "Installing conda-index from conda-forge, and verdaccio from npm, in build/indexers" >&2
  micromamba create --yes --quiet --prefix "$PWD/build/indexers" --override-channels --channel conda-forge conda-index
  PATH=$PWD/build/installers/bin:$PATH npm install --silent --ignore-scripts --prefix build/indexers verdaccio@6.1.6 # Later ones need Node.js 22.
}
