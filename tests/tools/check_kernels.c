/* Checks every kernel that this processor runs and prints their names, then the one chosen.
 * tests/e2e/rendering/test_processors.py runs it on emulated processors. */
#include "support/kernel_checks.h"

#include <stdio.h>

int main(void)
{
    bool passed = denormals_flush_and_return();
    for (size_t i = 0; kernel_available(i); i++) {
        const kernel *tested = kernel_available(i);
        passed &= kernel_matches_double_precision(tested);
        passed &= kernel_matches_plain_c(tested);
        passed &= kernel_ring_matches_plain_sum(tested);
        printf("%s ", tested->name);
    }
    const kernel *chosen = kernel_choose(NULL);
    printf("-> %s\n", chosen ? chosen->name : "none");
    return passed ? 0 : 1;
}
