# See docs/running/running.md. For example:
# `make soak SOAK_OPTIONS="--minutes 5 --partitions growing"`.
.PHONY: soak
soak:
	@scripts/install-packages.sh test
	@$(MAKE) -s $(PARALLEL) $(BUILD)/vahd $(BUILD)/tests/tools/jack_probe
	@VAHD_BUILD=$(BUILD) PYTHONPATH=tests/e2e $(PYTHON) -m support.soak $(SOAK_OPTIONS)
