# Tests, fuzzers and benchmarks, all found by wildcard; docs/development.md has the conventions.

built_from = $(patsubst %.c,$(BUILD)/%$(2),$(sort $(wildcard tests/$(1).c)))
UNIT_TESTS := $(call built_from,unit/test_*)
THREAD_TESTS := $(filter %_threads,$(UNIT_TESTS))
TEST_TOOLS := $(call built_from,tools/*)
PRELOADS := $(call built_from,preload/*,.so)
FUZZERS := $(call built_from,fuzz/*)
# Only this one links a peer, so the tests compile its C files and go no further.
LOOP_BENCHMARK := $(BUILD)/tests/bench/blocks
LOOP_OBJECTS := $(LOOP_BENCHMARK).o $(call built_from,bench/loop/*,.o)
BENCHMARKS := $(filter-out $(LOOP_BENCHMARK),$(call built_from,bench/*))
TEST_ARCHIVES := $(BUILD)/tests/support.a $(BUILD)/internal.a

# Per target. The seed is fixed, so that a pass in CI repeats.
FUZZ_OPTIONS ?= -runs=17500 -seed=1

# Address randomisation on recent kernels can put the program where a sanitizer keeps its shadow.
FIXED_ADDRESSES = $(shell setarch -R true 2>/dev/null && echo setarch -R)

.PHONY: test test-programs test-unit test-threads test-asan test-tsan fuzz run-fuzzers
.PHONY: bench bench-docs

$(BUILD)/tests/%.o: ALL_CPPFLAGS += -iquote tests
# Its emulated vectors never leave the file.
$(BUILD)/tests/unit/test_wide_kernel.o: WARNINGS += -Wno-psabi

$(BUILD)/tests/support.a: $(call built_from,support/*,.o)
	@rm -f $@
	$(AR) rcs $@ $^

$(UNIT_TESTS) $(TEST_TOOLS): %: %.o $(TEST_ARCHIVES)
	$(CC) $(ALL_LDFLAGS) $^ $(PROGRAM_LIBS) -lcmocka -ldl -o $@

$(BENCHMARKS): %: %.o $(TEST_ARCHIVES)
	$(CC) $(ALL_LDFLAGS) $^ $(PROGRAM_LIBS) -o $@

$(BUILD)/tests/bench/loop/zita.o: tests/bench/loop/zita.cpp tests/bench/loop/zita.h
	@mkdir -p $(@D)
	$(CXX) $(ALL_CPPFLAGS) -Wall -Wextra $(CFLAGS) -c $< -o $@

$(LOOP_BENCHMARK): $(LOOP_OBJECTS) $(BUILD)/tests/bench/loop/zita.o $(BUILD)/internal.a
	$(CXX) $(ALL_LDFLAGS) $^ -lzita-convolver $(PROGRAM_LIBS) -o $@

-include $(wildcard $(BUILD)/tests/bench/loop/*.d)

$(FUZZERS): %: %.o $(TEST_ARCHIVES)
	$(CC) $(ALL_LDFLAGS) -fsanitize=fuzzer $^ $(PROGRAM_LIBS) -o $@

$(PRELOADS): $(BUILD)/%.so: %.c
	@mkdir -p $(@D)
	$(CC) $(ALL_CPPFLAGS) $(LANGUAGE_FLAGS) $(CFLAGS) -fPIC -shared -pthread -MMD -MP $< -ldl -o $@

# Static, so that qemu-aarch64 needs no libraries of that architecture.
AARCH64_CHECK := $(BUILD)/aarch64/check_kernels
$(AARCH64_CHECK): tests/tools/check_kernels.c $(wildcard tests/support/kernel_checks.* \
		src/dsp/kernel* src/dsp/denormals.* src/core/error.*)
	@mkdir -p $(@D)
	aarch64-linux-gnu-gcc $(ALL_CPPFLAGS) -iquote tests $(LANGUAGE_FLAGS) -O2 -static \
		$(filter %.c,$^) -lm -o $@

test-programs: all $(UNIT_TESTS) $(TEST_TOOLS) $(PRELOADS) $(BENCHMARKS) $(LOOP_OBJECTS) \
	$(if $(shell command -v aarch64-linux-gnu-gcc),$(AARCH64_CHECK))

test:
	@scripts/install-packages.sh test
	@$(MAKE) -s $(PARALLEL) test-programs
	@VAHD_BUILD=$(BUILD) $(PYTHON) scripts/run_tests.py --end-to-end $(UNIT_TESTS)

test-unit: $(UNIT_TESTS)
test-threads: $(THREAD_TESTS)
test-unit test-threads:
	@$(FIXED_ADDRESSES) $(PYTHON) scripts/run_tests.py $^

test-asan:
	@$(MAKE) -s $(PARALLEL) BUILD=$(BUILD)/asan SANITIZE=address,undefined test-unit

test-tsan:
	@$(MAKE) -s $(PARALLEL) BUILD=$(BUILD)/tsan SANITIZE=thread test-threads

fuzz:
	@scripts/install-packages.sh fuzz
	@$(MAKE) -s $(PARALLEL) BUILD=$(BUILD)/fuzz CC=clang \
		SANITIZE=address,undefined,fuzzer-no-link run-fuzzers

run-fuzzers: $(FUZZERS:=.run)
	@echo "$(words $(FUZZERS)) fuzz targets passed"

# New inputs go to the first folder named, so the seeds stay as they are.
$(FUZZERS:=.run): %.run: %
	@mkdir -p $<.corpus
	@$(FIXED_ADDRESSES) $< $(FUZZ_OPTIONS) -artifact_prefix=$<. $<.corpus \
		$(wildcard tests/fuzz/$(<F)/) >$<.log 2>&1 || { tail -n 60 $<.log; exit 1; }

# For example `make bench PARTS="loop-lab start" JSON=results.json`; see docs/performance.md.
bench:
	@scripts/install-packages.sh bench
	@$(MAKE) -s $(PARALLEL) $(BUILD)/vahd $(LOOP_BENCHMARK) $(BENCHMARKS) \
		$(addprefix $(BUILD)/tests/tools/,design_inputs jack_witness)
	@VAHD_BUILD=$(BUILD) PYTHONPATH=tests/e2e:tests/bench $(PYTHON) -m peers $(PARTS) \
		$(if $(JSON),--json $(JSON)) $(BENCH_OPTIONS)

bench-docs:
	@$(MAKE) bench JSON=$(or $(JSON),$(BUILD)/bench.json) BENCH_OPTIONS=--docs
