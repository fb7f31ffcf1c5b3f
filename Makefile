PREFIX ?= /usr/local

# The pinned Bun: the one on PATH if it is that version, or else a copy in .tools.
BUN_VERSION := $(shell sed -n 's/.*"packageManager": "bun@\(.*\)".*/\1/p' package.json)
ifeq ($(shell bun --version 2>/dev/null),$(BUN_VERSION))
BUN := $(shell command -v bun)
else
BUN := $(CURDIR)/.tools/bun-$(BUN_VERSION)/bun
endif
export PATH := $(dir $(BUN)):$(PATH)

.PHONY: all demo test sh-test windows-test musl-test keepassxc-test loaders loaders-test frameworks-test lint format install clean crash-test mutants stale-mutants package-test bench release release-test

# Always built: it takes seconds, and the stamped version depends on git as well as on the files.
all: node_modules/.installed
	"$(BUN)" build.ts

.tools/bun-$(BUN_VERSION)/bun:
	sh .ci/get-bun $(BUN_VERSION) $(@D)

node_modules/.installed: package.json bun.lock $(if $(findstring /.tools/,$(BUN)),.tools/bun-$(BUN_VERSION)/bun)
	"$(BUN)" install --frozen-lockfile
	touch $@

demo: all
	@dir=$$(mktemp -d) && trap 'rm -rf "$$dir"' EXIT && trap : INT && \
	export ENVY_DIR="$$dir/store" ENVY_KEYSTORE=file ENVY_KEY_FILE="$$dir/key" XDG_CONFIG_HOME="$$dir" && \
	echo '$$ envy add top a=b' && dist/envy add top a=b && \
	echo '# The child waits 10 s for Ctrl-C, to show that signals reach it. Left alone, it ends with "child timed out".' && \
	echo '$$ envy exec top bun test/hack/child.ts' && dist/envy exec top bun test/hack/child.ts

# Most tests wait for a child, so twice as many files as the usual two cores run at a time.
test: all
	"$(BUN)" test --parallel=4 --coverage --timeout 120000

sh-test: all
	for shell in dash bash busybox; do echo "with $$shell as /bin/sh:" && \
	test/support/with-sh $$shell "$(BUN)" test --parallel=4 --timeout 120000 test/exec test/realms/edit || exit; done

windows-test: node_modules/.installed
	"$(BUN)" .ci/wine/build.ts
	.ci/wine/run bun test --parallel --timeout 120000 $(ONLY)

musl-test: node_modules/.installed
	.ci/musl/run "$(BUN)" test --timeout 120000 $(ONLY)

lint: node_modules/.installed
	"$(BUN)" x --bun biome check --error-on-warnings .
	"$(BUN)" x --bun tsc

format: node_modules/.installed
	"$(BUN)" x --bun biome check --write .

crash-test: all
	ENVY_CRASH_ROUNDS=1000 "$(BUN)" test --timeout 3600000 test/store/crash.test.ts

mutants: loaders
	"$(BUN)" test/mutants/main.ts "$(ONLY)"

stale-mutants: node_modules/.installed
	"$(BUN)" test/mutants/main.ts --stale

# The real loaders, which are too heavy for the root package.
loaders: .tools/loaders/.installed

.tools/loaders/.installed: $(addprefix test/loaders/tools/,install package.json bun.lock) node_modules/.installed
	test/loaders/tools/install $(@D)
	touch $@

.tools/files/.installed: $(addprefix test/files/tools/,install package.json bun.lock) node_modules/.installed
	test/files/tools/install $(@D)
	touch $@

loaders-test: all loaders .tools/files/.installed
	"$(BUN)" test/loaders/main.ts
	"$(BUN)" test --timeout 900000 ./test/files/real.check.ts

keepassxc-test: all
	"$(BUN)" test --timeout 120000 ./test/keys/keepassxc.check.ts

frameworks-test: all
	"$(BUN)" test --timeout 900000 ./test/project/frameworks.check.ts

package-test: node_modules/.installed
	"$(BUN)" test --timeout 600000 ./test/release/package.check.ts

bench: all
	"$(BUN)" test/bench/main.ts $(ONLY)

release: node_modules/.installed
	"$(BUN)" .ci/release/main.ts $(ONLY)

release-test: release
	"$(BUN)" test --timeout 600000 ./test/release/archives.check.ts ./test/release/registry.check.ts

install: all
	mkdir -p "$(DESTDIR)$(PREFIX)/bin"
	install -m 755 dist/envy "$(DESTDIR)$(PREFIX)/bin/envy"

clean:
	rm -rf dist coverage node_modules .tools
