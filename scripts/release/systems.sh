# shellcheck shell=bash disable=SC2034
# Sourced by build-wheels and build-programs: the systems that a release is for, and the tools that build for them.
source scripts/host.sh

# zig links against this glibc, whatever this machine has. It is the oldest that Rust supports.
glibc=2.17

# Sets `triple` to Rust's name for a system, or fails if that cannot be built here.
find_triple() {
    local builder=linux
    case $1 in
    linux-x86_64) triple=x86_64-unknown-linux-gnu ;;
    linux-aarch64) triple=aarch64-unknown-linux-gnu ;;
    windows-x86_64) triple=x86_64-pc-windows-gnu ;;
    macos-arm64) triple=aarch64-apple-darwin builder=macos ;;
    *)
        echo "There is no system called $1. Use linux-x86_64, linux-aarch64, windows-x86_64 or macos-arm64." >&2
        exit 2
        ;;
    esac
    if [[ $host != "$builder" ]]; then
        echo "$1 is built on $builder. For this machine alone, \`pip wheel --no-deps .\` makes a wheel." >&2
        exit 2
    fi
}

# Sets `systems` to those that are named, or else to all that can be built here, and installs what they need.
prepare_for() {
    local system tools=('maturin==1.16.0')
    if (($#)); then
        systems=("$@")
    elif [[ $host == macos ]]; then
        systems=(macos-arm64)
    else
        systems=(linux-x86_64 linux-aarch64 windows-x86_64)
    fi
    for system in "${systems[@]}"; do find_triple "$system"; done
    for system in "${systems[@]}"; do
        find_triple "$system"
        [[ -d $(rustc --print target-libdir --target "$triple") ]] || rustup target add "$triple"
        # Through zig, maturin exports the wrong name for a Windows module that is inside a package.
        [[ $system != windows-* ]] || need_packages gcc-mingw-w64-x86-64-win32
    done
    # The versions are fixed because a new zig often needs a newer maturin and cargo-zigbuild.
    [[ $host == macos ]] || tools+=('ziglang==0.17.1' 'cargo-zigbuild==0.24.1' 'auditwheel==6.8.2')
    need_python
    need_python_tools "$target/release-tools" "${tools[@]}"
    PATH=$target/release-tools/$venv_bin:$PATH
    mkdir -p dist
}
