#!/bin/sh
# Installs envy, its man page and its completions under $PREFIX, which is ~/.local by default.
# ENVY_DOWNLOADS names another address or a directory that holds the archives.
# `make release` fills in the version, the address and the checksums.

# The braces keep the shell from running any of a script that was cut short.
{
  set -eu
  tag='@TAG@'
  downloads=${ENVY_DOWNLOADS:-'@DOWNLOADS@'}
  sums='@SUMS@'

  # Each line is a file of the archive, and its place under the prefix. The executable comes last.
  files='envy.1 share/man/man1/envy.1
completions/envy.bash share/bash-completion/completions/envy
completions/_envy share/zsh/site-functions/_envy
completions/envy.fish share/fish/vendor_completions.d/envy.fish
envy bin/envy'

  fail() {
    printf 'envy: install: %s\n' "$1" >&2
    [ $# -lt 2 ] || printf 'hint: %s\n' "$2" >&2
    exit 1
  }

  has() { command -v "$1" >/dev/null; }

  find_target() {
    case $(uname -m) in
      x86_64 | amd64) arch=x64 ;;
      aarch64 | arm64) arch=arm64 ;;
      *) arch=$(uname -m) ;;
    esac
    case $(uname -s) in
      Linux) if ldd /bin/sh 2>&1 | grep -q musl; then echo "linux-$arch-musl"; else echo "linux-$arch"; fi ;;
      # Under Rosetta, uname names the processor that is emulated.
      Darwin) if [ "$(sysctl -n hw.optional.arm64 2>/dev/null)" = 1 ]; then echo darwin-arm64; else echo "darwin-$arch"; fi ;;
      *) echo "$(uname -s)-$arch" ;;
    esac
  }

  download() {
    case $1 in
      *://*) ;;
      *) cp -- "$1" "$2"; return ;;
    esac
    if has curl; then
      curl --fail --silent --show-error --location --connect-timeout 30 --speed-limit 1 --speed-time 60 --output "$2" "$1"
    elif has wget; then
      wget -q -O "$2" "$1"
    else
      fail "it needs curl or wget"
    fi
  }

  checksum() {
    if has sha256sum; then sha256sum; else shasum -a 256; fi <"$1" | cut -d ' ' -f 1
  }

  # Like mkdir -p, but it notes each new directory, the latest first, so that a failure can take them away again.
  make_directory() {
    [ ! -d "$1" ] || return 0
    make_directory "$(dirname "$1")"
    mkdir "$1" || fail "cannot create $1" "set PREFIX to a directory of your own"
    made="$1
$made"
  }

  each_file() {
    while read -r source place; do "$1" "$work/$name/$source" "$prefix/$place"; done <<END
$files
END
  }

  stage() {
    make_directory "$(dirname "$2")"
    [ ! -d "$2" ] || fail "$2 is a directory"
    cp "$1" "$2.new-$$" || fail "cannot write $2" "set PREFIX to a directory of your own, with enough room"
  }
  commit() { mv -f "$2.new-$$" "$2"; }
  unstage() { rm -f "$2.new-$$" 2>/dev/null || :; }

  clean_up() {
    each_file unstage
    rm -rf "$work"
    printf '%s' "$made" | while IFS= read -r directory; do rmdir "$directory" 2>/dev/null || :; done
  }

  [ $# = 0 ] || fail "it takes no arguments" "to install elsewhere than in ~/.local, set PREFIX"
  prefix=${PREFIX:-$HOME/.local}
  case $prefix in /*) ;; *) fail "PREFIX must be a full path" ;; esac
  [ -n "$downloads" ] || fail "this script was made without an address" "set ENVY_DOWNLOADS to the directory of the archives"
  has sha256sum || has shasum || fail "it needs sha256sum or shasum"
  target=$(find_target)
  name=envy-$tag-$target
  wanted=$(printf '%s\n' "$sums" | sed -n "s/  $name\\.tar\\.gz\$//p")
  [ -n "$wanted" ] || fail "there is no archive for $target" "on Windows, use the zip file or the npm package"

  made=
  work=$(mktemp -d "${TMPDIR:-/tmp}/envy-install.XXXXXX")
  trap clean_up EXIT
  trap 'exit 1' HUP INT TERM
  download "$downloads/$name.tar.gz" "$work/archive" || fail "cannot download $name.tar.gz; nothing was installed"
  [ "$(checksum "$work/archive")" = "$wanted" ] ||
    fail "$name.tar.gz has the wrong checksum; nothing was installed" "the download was cut or changed; try again"
  tar -xzf "$work/archive" -C "$work" || fail "cannot unpack $name.tar.gz; nothing was installed"

  # Every file is first put beside its place, so that only renames are left.
  umask 022
  each_file stage
  version=$("$prefix/bin/envy.new-$$" version </dev/null) || fail "envy does not start on this machine; nothing was installed"
  trap '' HUP INT TERM
  each_file commit

  echo "installed envy $version as $prefix/bin/envy"
  if [ "$(command -v envy)" != "$prefix/bin/envy" ]; then
    printf "hint: put it first on your PATH, in your shell's start-up file: export PATH=\"%s/bin:\$PATH\"\n" "$prefix" >&2
  fi
}
