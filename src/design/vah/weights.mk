# Without these the compiler leaves loops with roots and comparisons scalar. No result changes.
$(BUILD)/src/design/vah/solver_%.o: ALL_CFLAGS += -fno-math-errno -fno-trapping-math
