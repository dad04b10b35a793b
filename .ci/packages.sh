# Shared by the scripts in this folder: installs the Debian packages that are missing.

# Python, a font for the pictures, and the libraries that Qt needs without a display.
qt_packages=(
    python3 python3-venv fonts-dejavu-core
    libdbus-1-3 libegl1 libfontconfig1 libfreetype6 libgl1 libglib2.0-0 libx11-6 libxkbcommon0
)

install_packages() {
    if ! dpkg-query --show --showformat='${db:Status-Status}\n' "$@" 2>&1 |
        awk '$0 != "installed" { missing = 1 } END { exit missing }'; then
        local as_root=(env DEBIAN_FRONTEND=noninteractive)
        [ "$(id -u)" -eq 0 ] || as_root=(sudo "${as_root[@]}")
        "${as_root[@]}" apt-get update -qq
        "${as_root[@]}" apt-get install -qq --yes --no-install-recommends "$@"
    fi
}

# uv can choose packages for another system, or in their oldest versions. It goes into build/tools.
install_uv() {
    [ -x build/tools/bin/uv ] && return
    "$(command -v python || command -v python3)" -m venv build/tools
    build/tools/bin/python -m pip install --quiet uv
}
