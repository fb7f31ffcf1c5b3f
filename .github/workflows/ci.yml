name: ci

on:
  push:
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      # Some tests mount a small disk or run as PID 1, in a user namespace.
      - run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - run: bash .ci/run

  macos:
    runs-on: macos-latest
    env:
      # The runner is thrown away, so the main job may use its real keychain.
      ENVY_TEST_REAL_KEYCHAIN: 1
    steps:
      - uses: actions/checkout@v4
      - run: brew install age bash fish
      - run: make test

  # Tests that need POSIX tools skip here.
  windows:
    runs-on: windows-latest
    env:
      ENVY_TEST_REAL_KEYCHAIN: 1
    steps:
      - uses: actions/checkout@v4
      - uses: oven-sh/setup-bun@v2
        with:
          bun-version-file: package.json
      - run: bun install --frozen-lockfile
      - run: bun build.ts
      - run: bun test --timeout 120000

  release:
    if: startsWith(github.ref, 'refs/tags/v')
    needs: [linux, macos, windows]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - run: sudo apt-get update && sudo apt-get install -y libc6-arm64-cross man-db qemu-user unzip zip
      - run: make release-test
      - run: gh release create "$GITHUB_REF_NAME" --draft --generate-notes dist/release/*
        env:
          GH_TOKEN: ${{ github.token }}
