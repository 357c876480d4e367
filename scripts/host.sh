# shellcheck shell=bash disable=SC2034
# Sourced by the scripts that also run on macOS and in Git Bash. It holds what differs between the systems.
# Those scripts keep to bash 3.2, which is what macOS has.
source scripts/debian.sh

mkdir -p "${CARGO_TARGET_DIR:-target}"
# In Git Bash this turns C:\ into /c/, which can stand in the PATH.
target=$(CDPATH='' cd "${CARGO_TARGET_DIR:-target}" && pwd)

case $(uname) in
Linux) host=linux ;;
Darwin) host=macos ;;
MINGW* | MSYS*) host=windows ;;
*) host=other ;;
esac
if [[ $host == windows ]]; then
    # There `python3` is often only a link to the Microsoft Store.
    system_python=${PYTHON:-python} venv_bin=Scripts exe=.exe
    # Redirected output is in the console's code page, and the scripts and tests read it as UTF-8.
    chcp.com 65001 </dev/null >/dev/null 2>&1 || true
    export PYTHONUTF8=1
else
    system_python=${PYTHON:-python3} venv_bin=bin exe=
fi

need_linux_packages() {
    [[ $host != linux ]] || need_packages "$@"
}

need_python() {
    "$system_python" -c 'import ensurepip' 2>/dev/null || need_linux_packages python3-venv
    if ! "$system_python" -c 'import sys; sys.exit(sys.version_info < (3, 10))' 2>/dev/null; then
        echo "This needs Python 3.10 or later as $system_python. Install it, or name one in the variable PYTHON." >&2
        return 1
    fi
}

# usage: need_python_tools FOLDER PACKAGE...
# Makes a virtual environment with these packages, unless the folder holds one already.
need_python_tools() {
    local folder=$1 python=$1/$venv_bin/python
    shift
    if [[ $(cat "$folder/tools.txt" 2>/dev/null) != "$*" ]] || ! "$python" -c 'import pip' 2>/dev/null; then
        echo "Installing the Python tools in $folder."
        "$system_python" -m venv --clear "$folder"
        "$python" -m pip install --quiet --disable-pip-version-check --no-compile "$@"
        echo "$*" >"$folder/tools.txt"
    fi
}

# Gives this build of the command an adapter, where the system lets one be installed.
need_adapter() {
    if [[ $host == linux && $("$1" devices 2>/dev/null) != *$'\n0 '* ]]; then
        echo "No GPU adapter was found, so the shaders will run on lavapipe, a software Vulkan driver."
        need_packages libvulkan1 mesa-vulkan-drivers
    fi
}

project_version() {
    sed -n 's/^version = "\(.*\)"$/\1/p' Cargo.toml
}
