# `make` builds the program and the library under $(BUILD). The other targets (test, demo, bench,
# lint, fuzz...) are described in docs/development.md.

BUILD ?= build
CFLAGS ?= -O2 -g
# For example SANITIZE=address,undefined, with a BUILD folder of its own.
SANITIZE ?=
# WERROR=1 turns warnings into errors.
WERROR ?=
# Debian's own, which sees the modules that apt installs.
PYTHON ?= /usr/bin/python3

# pkg-config names. A fragment (see the last lines) may add to them.
LIBRARY_PACKAGES = fftw3f fftw3 netcdf sndfile soxr
PROGRAM_PACKAGES = $(LIBRARY_PACKAGES) jack liblo jansson libserialport

WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla -Wformat=2
# At -O2 GCC leaves loops of unknown length scalar unless told otherwise; Clang does not.
VECTORIZE := $(if $(findstring clang,$(shell $(CC) --version 2>&1)),,\
	-ftree-vectorize -fvect-cost-model=dynamic)
SANITIZE_FLAGS := $(if $(SANITIZE),\
	-fsanitize=$(SANITIZE) -fno-sanitize-recover=all -fno-omit-frame-pointer)
ALL_CPPFLAGS = -D_GNU_SOURCE -Iinclude -Isrc $(CPPFLAGS)
LANGUAGE_FLAGS = -std=c11 $(WARNINGS) $(if $(WERROR),-Werror)
ALL_CFLAGS = $(LANGUAGE_FLAGS) -fPIC -fvisibility=hidden -pthread $(VECTORIZE) $(SANITIZE_FLAGS) \
	$(CFLAGS)
ALL_LDFLAGS = -pthread -Wl,--as-needed $(SANITIZE_FLAGS) $(LDFLAGS)
LIBRARY_LIBS = $(shell pkg-config --libs $(LIBRARY_PACKAGES)) -lfftw3f_threads -lfftw3_threads -lm
PROGRAM_LIBS = $(shell pkg-config --libs $(PROGRAM_PACKAGES)) -lfftw3f_threads -lfftw3_threads -lm

objects_in = $(patsubst %.c,$(BUILD)/%.o,$(sort $(wildcard $(foreach folder,$(1),\
	src/$(folder)/*.c src/$(folder)/*/*.c))))
# The linker takes from internal.a only what the public functions need.
LIBRARY_OBJECTS := $(call objects_in,api) $(BUILD)/netcdf_reader_image.o $(BUILD)/internal.a
CLI_OBJECTS := $(call objects_in,cli)
INTERNAL_OBJECTS := $(filter-out $(CLI_OBJECTS),$(call objects_in,*))

# For targets that install packages first: only a fresh make sees what they installed.
MAKEFLAGS += --no-print-directory
PARALLEL = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))

.PHONY: all clean demo lint libraries-present
.DELETE_ON_ERROR:
.SECONDARY:

all: $(BUILD)/vahd $(BUILD)/libvahd.so $(BUILD)/libvahd.a

libraries-present:
	@missing=$$(for name in $(PROGRAM_PACKAGES); do \
		pkg-config --exists $$name 2>/dev/null || printf ' %s' $$name; done); \
	[ -z "$$missing" ] || { \
		echo "Missing libraries:$$missing; run scripts/install-packages.sh build" >&2; exit 1; }

$(BUILD)/%.o: %.c | libraries-present
	@mkdir -p $(@D)
	$(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/internal.a: $(INTERNAL_OBJECTS)
	@rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/vahd: $(CLI_OBJECTS) $(BUILD)/internal.a
	$(CC) $(ALL_LDFLAGS) $^ $(PROGRAM_LIBS) -o $@

# The library carries this program as an array of bytes; src/formats/sofa/netcdf_start.c says why.
$(BUILD)/netcdf_reader: $(BUILD)/src/formats/sofa/reader/main.o $(BUILD)/internal.a
	$(CC) -s $(ALL_LDFLAGS) $^ $(LIBRARY_LIBS) -o $@

$(BUILD)/netcdf_reader_image.o: $(BUILD)/netcdf_reader
	{ echo '#include <stddef.h>'; echo 'const unsigned char netcdf_reader_image[] = {'; \
		od -An -v -tu1 $< | sed 's/[0-9][0-9]*/&,/g'; \
		echo '}; const size_t netcdf_reader_size = sizeof netcdf_reader_image;'; } >$(@:.o=.c)
	$(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -c $(@:.o=.c) -o $@

# It is never unloaded, because a host's FFTW goes on calling the lock that fft_plan.c switches on.
$(BUILD)/libvahd.so: $(LIBRARY_OBJECTS)
	$(CC) -shared -Wl,-soname,libvahd.so.0,-z,nodelete $(ALL_LDFLAGS) $^ $(LIBRARY_LIBS) -o $@.0
	ln -sf libvahd.so.0 $@

# One object with only the public names left global, so that ours cannot clash with the host's.
$(BUILD)/libvahd.a: $(LIBRARY_OBJECTS)
	$(LD) -r $^ -o $(BUILD)/libvahd.o
	objcopy --localize-hidden $(BUILD)/libvahd.o
	@rm -f $@
	$(AR) rcs $@ $(BUILD)/libvahd.o

demo:
	@scripts/install-packages.sh demo
	@$(MAKE) -s $(PARALLEL) $(BUILD)/vahd
	@VAHD_DEMO_SET="$${VAHD_DEMO_SET:-$(BUILD)/demo.sofa}" $(BUILD)/vahd demo --output $(BUILD)/demo.wav

lint:
	@scripts/install-packages.sh lint
	@scripts/lint.sh

clean:
	rm -rf $(BUILD)

# `make print-NAME` shows a variable; scripts/lint.sh takes its compiler flags from here.
print-%:
	@echo $($*)

-include $(wildcard $(BUILD)/src/*/*.d $(BUILD)/src/*/*/*.d $(BUILD)/tests/*/*.d)

# A folder with rules of its own keeps them in a fragment.
include $(sort $(filter-out $(BUILD)/%,$(wildcard */*.mk */*/*.mk src/*/*/*.mk)))
