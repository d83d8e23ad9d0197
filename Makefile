JOBS ?= $(shell nproc)

.PHONY: all configure demo deb wheel test test-app test-workflow test-packages sanitize \
	sanitize-threads configure-sanitize configure-sanitize-threads fuzz lint format \
	bench clean

all: configure
	cmake --build --preset release -j $(JOBS) --target penning penning_library

configure:
	scripts/install-packages build
	cmake --preset release --log-level=WARNING >/dev/null

demo: all
	mkdir -p demo
	cd demo && ../build/penning simulate nom --seed 1 -o nom.csv && ../build/penning assign nom.csv
	@echo "The report is $(CURDIR)/demo/nom.assign.html"

deb: all
	scripts/install-packages deb
	rm -f dist/*.deb
	cpack --config build/CPackConfig.cmake -B build/deb >/dev/null
	mkdir -p dist && mv build/deb/*.deb dist/

wheel: all
	rm -f dist/*.whl
	scripts/python-tools pip wheel --quiet --no-deps --wheel-dir dist .

test: configure
	scripts/install-packages test
	cmake --build --preset release -j $(JOBS)
	ctest --preset release -j $(JOBS)

test-app: all
	web/test

test-workflow: all
	workflow/test

test-packages: deb wheel
	scripts/test-packages

configure-sanitize configure-sanitize-threads:
	for group in build test sanitize; do scripts/install-packages $$group || exit; done
	cmake --preset $(@:configure-%=%) --log-level=WARNING >/dev/null

sanitize sanitize-threads: %: configure-%
	cmake --build --preset $@ -j $(JOBS)
	ctest --preset $@ -j $(JOBS) -E "$$(grep -v '^#' tests/sanitize/slow.txt | paste -sd '|')"

fuzz: configure-sanitize
	cmake --build --preset sanitize -j $(JOBS) --target fuzz
	tests/fuzz/run

lint: configure
	scripts/install-packages lint
	scripts/lint
	scripts/lint-python
	web/lint

format:
	scripts/install-packages lint
	scripts/lint --format
	scripts/lint-python --format
	web/lint --format

bench: all
	bench/run

clean:
	rm -rf build build-sanitize build-sanitize-threads build-wheel demo dist
