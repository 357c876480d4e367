# docs/releasing.md has the steps of a release. Publishing to PyPI or crates.io is left to the owner.
name: Release
on:
  push:
    tags: ["v*"]
permissions:
  contents: read
concurrency:
  group: release-${{ github.ref }}
env:
  RUSTUP_TOOLCHAIN: 1.95.0
defaults:
  run:
    shell: bash

jobs:
  build:
    name: Build for ${{ matrix.system }}
    strategy:
      matrix:
        system: [linux-x86_64, linux-aarch64, windows-x86_64, macos-arm64]
    runs-on: ${{ matrix.system == 'macos-arm64' && 'macos-15' || 'ubuntu-24.04' }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - run: scripts/release/check-tag "$GITHUB_REF_NAME"
      - run: scripts/build-wheels "$SYSTEM" && scripts/build-programs "$SYSTEM"
        env:
          SYSTEM: ${{ matrix.system }}
      - uses: actions/upload-artifact@043fb46d1a93c77aae656e7c1c64a875d1fc6a0a # v7.0.1
        with:
          name: ${{ matrix.system }}
          path: dist

  install:
    name: Install on ${{ matrix.runner }}
    needs: build
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, windows-2025, macos-15]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with: { path: dist, merge-multiple: true }
      - run: scripts/test-install program wheel

  attach:
    name: Attach to the release
    needs: install
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions:
      contents: write # It makes the release.
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with: { path: dist, merge-multiple: true }
      - run: scripts/release/attach "$GITHUB_REF_NAME"
        env:
          GH_TOKEN: ${{ github.token }}
