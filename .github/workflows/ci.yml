name: ci

on:
  push:
  pull_request:

permissions:
  contents: read

# Every checkout has the whole history, from which the tests build the released versions.
jobs:
  linux:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      # Some tests mount a small disk or run as PID 1, in a user namespace.
      - run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - run: bash .ci/run

  archives:
    runs-on: ubuntu-latest
    env:
      # The npm scope and the address in install.sh follow from this.
      ENVY_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - run: sudo apt-get update && sudo apt-get install -y libc6-arm64-cross man-db qemu-user unzip zip
      - run: make release-test
      - uses: actions/upload-artifact@v4
        with:
          name: dist
          path: |
            dist/release
            dist/npm

  # This job and the next test the very archives that a release ships.
  macos:
    needs: archives
    strategy:
      matrix:
        runner: [macos-latest, macos-15-intel]
    runs-on: ${{ matrix.runner }}
    env:
      # The runner is thrown away, so the main job may use its real keychain.
      ENVY_TEST_REAL_KEYCHAIN: 1
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/download-artifact@v4
        with:
          name: dist
          path: dist
      - run: brew install age bash direnv fish
      - run: PREFIX="$RUNNER_TEMP/shipped" ENVY_DOWNLOADS=dist/release sh dist/release/install.sh
      - run: codesign --verify --strict "$RUNNER_TEMP/shipped/bin/envy"
      - run: ENVY_BINARY="$RUNNER_TEMP/shipped/bin/envy" make test

  # Tests that need POSIX tools skip here.
  windows:
    needs: archives
    runs-on: windows-latest
    env:
      ENVY_TEST_REAL_KEYCHAIN: 1
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/download-artifact@v4
        with:
          name: dist
          path: dist
      - uses: oven-sh/setup-bun@v2
        with:
          bun-version-file: package.json
      - run: bun install --frozen-lockfile
      - run: 7z e -odist dist/release/*-windows-x64.zip '*/envy.exe'
        shell: bash
      - run: bun test --timeout 120000

  release:
    if: startsWith(github.ref, 'refs/tags/v')
    needs: [linux, macos, windows]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: dist
          path: dist
      - name: The tag is the version of package.json, as install.sh expects
        run: test -f "dist/release/envy-$GITHUB_REF_NAME-linux-x64.tar.gz"
      - run: gh release create "$GITHUB_REF_NAME" --draft --generate-notes dist/release/* dist/npm/*
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
