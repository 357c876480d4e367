# shellcheck shell=bash disable=SC2154
# Gets Vulkan to find the GPU. A compute node often has NVIDIA's driver, but no loader or manifest for it.

# Where a container usually has the host's driver.
MOUNTED_DRIVER=/usr/local/nvidia
SETUPS=(own_vulkan packed_loader mounted_manifests written_manifests)

own_vulkan() { :; }

packed_loader() {
    export LD_LIBRARY_PATH=${LD_LIBRARY_PATH:+$LD_LIBRARY_PATH:}$folder/lib:$MOUNTED_DRIVER/lib64
}

# usage: use_manifests VULKAN EGL
use_manifests() {
    packed_loader
    export VK_DRIVER_FILES=$1 VK_ICD_FILENAMES=$1 __EGL_VENDOR_LIBRARY_FILENAMES=$2
}

mounted_manifests() {
    use_manifests $MOUNTED_DRIVER/share/{vulkan/icd.d/nvidia_icd.json,glvnd/egl_vendor.d/10_nvidia.json}
}

written_manifests() {
    echo '{"file_format_version": "1.0.0", "ICD": {"library_path": "libEGL_nvidia.so.0", "api_version": "1.3.0"}}' \
        >"$work/nvidia.json"
    use_manifests "$work/nvidia.json" "$work/nvidia.json"
}

# Takes the first setup that shows a GPU, or else the first that shows a software driver.
find_gpu() {
    local setup first chosen=''
    export XDG_RUNTIME_DIR=${XDG_RUNTIME_DIR:-$work}
    # A display that cannot be reached keeps some drivers from starting.
    unset DISPLAY WAYLAND_DISPLAY
    for setup in "${SETUPS[@]}"; do
        first=$(
            $setup
            VK_LOADER_DEBUG=error,warn timeout --kill-after="$GRACE_SECONDS" 20 "$program" devices \
                2>"$results/$setup.log" | grep '^0 '
        ) || continue
        if [[ $first != *"not a GPU"* ]]; then
            chosen=$setup
            break
        fi
        chosen=${chosen:-$setup}
    done
    ${chosen:-own_vulkan}
    attempt devices.txt 20 "$program" devices
    if [[ -n $chosen ]]; then
        note ok vulkan "with the setup $chosen"
    else
        note FAILED vulkan "no adapter was found; the loader's messages are in $(printf '%s.log ' "${SETUPS[@]}")"
    fi
}

describe_node() {
    uname -srm
    getconf GNU_LIBC_VERSION || true
    echo "$(nproc) cores"
    timeout --kill-after="$GRACE_SECONDS" 10 nvidia-smi || true
}
