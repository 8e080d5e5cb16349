# Sourced by run and test: makes .venv in the checkout, and keeps it in step with setup.cfg.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv

# Installs Debian packages if this user may, and fails otherwise.
apt_install() {
    command -v apt-get >/dev/null || return 1
    local as_root=()
    if [ "$(id -u)" != 0 ]; then
        command -v sudo >/dev/null || return 1
        if [ -t 0 ]; then as_root=(sudo); else as_root=(sudo -n); fi
    fi
    echo "Installing $*" >&2
    ${as_root[@]+"${as_root[@]}"} apt-get update -qq >&2 || true
    ${as_root[@]+"${as_root[@]}"} env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

python_is_ready() {
    "${PYTHON:-python3}" -c 'import sys, ensurepip, venv; sys.exit(sys.version_info < (3, 10))' 2>/dev/null
}

# prepare_venv NAME [EXTRAS]: NAME stands for this set of extras in the record of what is installed.
prepare_venv() {
    local record=$venv/.installed-$1 wanted
    wanted="$root $(cksum <"$root/setup.cfg")"
    if [ -x "$venv/bin/ledtrace" ] && [ "$(cat "$record" 2>/dev/null)" = "$wanted" ]; then
        return
    fi
    if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1 || ! grep -qF "$venv" "$venv/bin/activate"; then
        python_is_ready || apt_install python3 python3-venv || true
        if ! python_is_ready; then
            echo "ledtrace needs Python 3.10 or later with venv (Debian: apt install python3-venv)" >&2
            exit 2
        fi
        "${PYTHON:-python3}" -m venv --clear "$venv"
    fi
    echo "Installing ledtrace into $venv" >&2
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "$root${2:-}" >&2
    # Where Python may not write byte-code itself, every start would compile the sources again.
    "$venv/bin/python" -m compileall -q "$root/ledtrace" "$root"/decoders/*/ >&2 || true
    echo "$wanted" >"$record"
}
