# SPDX-License-Identifier: BSD-3-Clause
# shellcheck shell=bash
# What the scripts share. Sourcing it answers --help with the comment at the top of the script.

root=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")

if [ "${1-}" = --help ] || [ "${1-}" = -h ]; then
    sed -n '3,/^[^#]/s/^# \?//p' "$0"
    exit 0
fi

# Both end the script with one line: fail with status 1, refuse (wrong usage) with status 2.
fail() {
    echo "scripts/${0##*/}: $1" >&2
    exit "${2-1}"
}

refuse() {
    fail "$1" 2
}

install_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian, so install the equivalents of these yourself: $*" >&2
        return
    fi
    local name missing=() as_root=()
    for name; do
        [[ $(dpkg-query -W -f '${db:Status-Abbrev}' "$name" 2>/dev/null) == *[ih]i* ]] ||
            missing+=("$name")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    if [ "$EUID" != 0 ]; then
        as_root=(sudo)
        sudo true 2>/dev/null || fail "as root, run: apt-get install ${missing[*]}"
    fi
    echo "Installing ${missing[*]}" >&2
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq
        -o Acquire::Retries=3 -o DPkg::Lock::Timeout=300 -o Dpkg::Use-Pty=0)
    # One unreachable source fails the update, although Debian's own may have been read.
    "${apt[@]}" update >&2 || true
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null
}

# quietly COMMAND...: shows the output only if the command fails.
quietly() {
    local output
    output=$("$@" 2>&1) || {
        echo "$output" >&2
        return 1
    }
}

# configure FOLDER [MESON OPTION]...: always again, so that new source files are found.
configure() {
    local folder=$1 again=()
    shift
    [ ! -e "$folder/build.ninja" ] || again=(--reconfigure)
    quietly meson setup "${again[@]}" "$@" "$folder" "$root"
}

# configure_sanitized FOLDER SANITIZERS [MESON OPTION]...
configure_sanitized() {
    local folder=$1 sanitizers=$2
    shift 2
    # ThreadSanitizer understands the C11 atomics of DPDK's rings, but not their default barriers.
    local flags="-gline-tables-only -fno-sanitize-recover=all -DRTE_USE_C11_MEM_MODEL"
    flags+=" -fsanitize-ignorelist=$root/tests/sanitizer-ignore.txt"
    CC=clang CC_LD=lld configure "$folder" -Db_sanitize="$sanitizers" -Db_lundef=false \
        -Doptimization=1 -Dc_args="$flags" "$@"
}
