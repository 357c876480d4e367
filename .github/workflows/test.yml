# docs/releasing.md says what these machines can show, and why they are set up so.
name: Test
on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:
permissions:
  contents: read
concurrency:
  group: test-${{ github.ref }}
  cancel-in-progress: true
env:
  # A newer clippy has new lints.
  RUSTUP_TOOLCHAIN: 1.95.0
defaults:
  run:
    shell: bash

jobs:
  test:
    name: ${{ matrix.system }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { system: linux, runner: ubuntu-24.04, container: "rust:1.95.0-bookworm" }
          - { system: macos, runner: macos-15, options: --serial }
          - { system: windows, runner: windows-2025 }
    runs-on: ${{ matrix.runner }}
    container: ${{ matrix.container }}
    timeout-minutes: 130
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - if: matrix.system == 'windows'
        run: scripts/install-warp
      # This comes before the tests, since a hang can leave a virtual GPU broken for the rest of the job.
      - name: Check and time the adapter
        run: |
          source scripts/host.sh
          cargo build --release --locked
          program=$target/release/kraichnan-gpu$exe
          need_adapter "$program"
          mkdir measured
          "$program" devices | tee measured/devices.txt
          # The CPU comes first, because a virtual GPU can hang.
          for device in cpu gpu; do
            "$program" check --device $device | tee measured/check-$device.txt
            "$program" bench --device $device --n 256,1024 --json | tee measured/bench-$device.json
          done
        timeout-minutes: 30
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@043fb46d1a93c77aae656e7c1c64a875d1fc6a0a # v7.0.1
        with:
          name: check-and-bench-${{ matrix.system }}
          path: measured
      - if: ${{ !cancelled() }}
        run: scripts/test $OPTIONS
        env:
          OPTIONS: ${{ matrix.options }}
        timeout-minutes: 90
