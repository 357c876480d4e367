# shellcheck shell=bash disable=SC2154
# `gpu-trial pack`: builds the folder that is taken to the node.
MOST_MIB=50
# The loader, and what NVIDIA's Vulkan driver opens even with no display.
LIBRARIES=(libvulkan.so.1 libEGL.so.1 libGLdispatch.so.0 libXext.so.6 libX11.so.6 libxcb.so.1 libXau.so.6
    libXdmcp.so.6 libbsd.so.0 libmd.so.0)

[[ $# -le 1 && ${1:-} != -* ]] || usage
if [[ ! -f $scripts/../../Cargo.toml ]]; then
    echo "This copy can only run a trial. Pack with scripts/gpu-trial in the project's source." >&2
    exit 2
fi
folder=$(realpath -m "${1:-$scripts/../../dist/gpu-trial}")
if [[ -e $folder && ! -f $folder/packed.txt && -n $(ls -A "$folder") ]]; then
    echo "$folder holds something other than a packed trial. Name a new or an empty folder." >&2
    exit 2
fi
cd "$scripts/../.." || exit
source scripts/host.sh
need_packages binutils libvulkan1 libegl1 libxext6

cargo build --release --locked
# With the options of scripts/test, so that its build serves.
tests=$(cargo test --locked --tests --no-run 2>&1 | tee /dev/stderr | sed -n 's|.*src/lib.rs (\(.*\))$|\1|p')

mkdir -p "$folder"/{lib,peers,trial}
echo "Version $(project_version), commit $(git describe --always --dirty 2>/dev/null || echo unknown)," \
    "for $(uname -m) with $(getconf GNU_LIBC_VERSION) or later" >"$folder/packed.txt"
cp "$target/release/kraichnan-gpu" scripts/gpu-trial "$folder"
strip -o "$folder/gpu-tests" "$tests"
gzip --force "$folder/gpu-tests"
cp scripts/trial/{run.sh,parts.sh,vulkan.sh,summary.sh} "$folder/trial"
cp benches/{jax_solver.py,cufft_transforms.py} "$folder/peers"
for library in "${LIBRARIES[@]}"; do
    if path=$(cc -print-file-name="$library") && [[ -f $path ]]; then
        cp "$path" "$folder/lib"
    else
        echo "$library is not installed here, so the node must have its own if it needs one." >&2
    fi
done

size=$(du -sm --apparent-size "$folder" | cut -f1)
if ((size >= MOST_MIB)); then
    echo "$folder takes $size MiB, and should stay under $MOST_MIB. Remove what else it holds." >&2
    exit 1
fi
printf 'Packed %s MiB. Copy the folder to the node, and there:\n  %q run %q\n' "$size" "$folder/gpu-trial" "$folder"
