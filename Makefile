# Short names for the CMake commands. BUILD, CMAKE_ARGS, JOBS and ARGS can be set on the command line.
BUILD ?= build
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
MAKEFLAGS += --no-print-directory

compile = cmake --build $(BUILD) --parallel $(JOBS)

.PHONY: all configure demo test lint bench-programs bench tables coverage

all: configure
	$(compile)

configure:
	@scripts/install-dependencies.sh $(extras)
	cmake -S . -B $(BUILD) $(CMAKE_ARGS)

demo: configure
	$(compile) --target icfp16-solve
	$(BUILD)/icfp16-solve -problem elasticity -size 32 -random_rhs -ksp_rtol 1e-8 -compare -compare_with icc,gamg,boomeramg $(ARGS)

test: all
	cd $(BUILD) && ctest --output-on-failure --parallel $(JOBS) $(ARGS)

lint: configure
	JOBS=$(JOBS) scripts/lint.sh -p $(BUILD) $(ARGS)

bench-programs: extras = bench
bench-programs: configure
	$(compile) --target bench_programs

bench: bench-programs
	bench/benchmark.py --build $(BUILD) $(ARGS)

tables: bench-programs
	bench/paper_tables.py --build $(BUILD) $(ARGS)

coverage:
	@command -v gcovr >/dev/null || { echo "make coverage needs gcovr." >&2; exit 1; }
	if [ -d $(BUILD)/coverage ]; then find $(BUILD)/coverage -name '*.gcda' -delete; fi
	$(MAKE) test BUILD=$(BUILD)/coverage CMAKE_ARGS="$(CMAKE_ARGS) -DICFP16_COVERAGE=ON" ARGS="-LE data $(ARGS)"
	gcovr --root . --filter src/ --fail-under-line 90 --print-summary --txt - --html-details $(BUILD)/coverage/report.html \
	  $(BUILD)/coverage
