# Installation and the Debian package; docs/start/install.md has the layout.

PREFIX ?= /usr/local
DESTDIR ?=
LIBDIR ?= $(PREFIX)/lib
UDEVDIR ?= $(PREFIX)/lib/udev/rules.d
# Unlike lib/systemd/user, this one is also searched under ~/.local.
UNITDIR ?= $(PREFIX)/share/systemd/user
# Empty: install.sh asks $(PYTHON) where it looks under PREFIX.
PYTHONDIR ?=

INSTALL_PLACES = DESTDIR="$(DESTDIR)" PREFIX="$(PREFIX)" LIBDIR="$(LIBDIR)" UDEVDIR="$(UDEVDIR)" \
	UNITDIR="$(UNITDIR)" PYTHON="$(PYTHON)" PYTHONDIR="$(PYTHONDIR)"

.PHONY: install uninstall deb

install: all
	@$(INSTALL_PLACES) BUILD="$(BUILD)" STATIC_LIBS="$(LIBRARY_LIBS) -pthread" \
		scripts/packaging/install.sh install

uninstall:
	@$(INSTALL_PLACES) scripts/packaging/install.sh uninstall

deb:
	@scripts/install-packages.sh deb
	@scripts/packaging/deb.sh $(BUILD)

# How a program that is not installed finds its scripts, wherever BUILD is.
all $(BUILD)/vahd: | $(BUILD)/scripts/demo.sh
$(BUILD)/scripts/demo.sh:
	@mkdir -p $(BUILD)
	@ln -sfnr scripts $(@D)
