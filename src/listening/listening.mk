# CivetWeb has no pkg-config file.
PROGRAM_LIBS += -lcivetweb

PAGE_FILES := $(sort $(wildcard $(addprefix src/listening/pages/*.,html css js svg)))

# The folder itself changes when a file is removed.
$(BUILD)/page_files.c: $(PAGE_FILES) src/listening/pages
	@mkdir -p $(@D)
	@{ echo '#include "listening/web/page_files.h"'; \
	echo 'const page_file page_files[] = {'; \
	for file in $(PAGE_FILES); do \
		echo "{\"$${file##*/}\", $$(wc -c <$$file), (const unsigned char[]){"; \
		od -An -v -tu1 $$file | sed 's/[0-9][0-9]*/&,/g'; \
		echo '0}},'; \
	done; echo '{0}};'; } >$@

$(BUILD)/page_files.o: $(BUILD)/page_files.c src/listening/web/page_files.h
	$(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -c $< -o $@

$(BUILD)/internal.a: $(BUILD)/page_files.o
