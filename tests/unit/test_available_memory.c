/* Control groups, simulated by a folder of the kernel's files. */
#include "core/available_memory.h"

#include "support/unit.h"

#include <ftw.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

static char root[] = "/tmp/vahd-memory-XXXXXX";

static void put(const char *name, const char *text)
{
    char path[256];
    snprintf(path, sizeof path, "%s/%s", root, name);
    for (char *slash = path + strlen(root); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0700);
        *slash = '/';
    }
    FILE *file = fopen(path, "we");
    assert_non_null(file);
    fputs(text, file);
    fclose(file);
}

TEST(the_tightest_limit_holds)
{
    put("proc/meminfo", "MemTotal: 9000 kB\nMemAvailable:    8000 kB\n");
    assert_int_equal(available_memory_find(root).bytes, 8000 * 1024);

    put("proc/self/cgroup", "0::/lab/vahd\n");
    put("sys/fs/cgroup/lab/vahd/memory.max", "max\n");
    put("sys/fs/cgroup/lab/memory.max", "5000\n");
    put("sys/fs/cgroup/lab/memory.current", "4000\n");
    put("sys/fs/cgroup/lab/memory.stat", "anon 1\ninactive_file 200\nactive_file 30\n");
    assert_int_equal(available_memory_find(root).bytes, 1230);
    assert_non_null(strstr(available_memory_find(root).remedy, "cgroup"));

    put("proc/self/cgroup", "4:memory:/docker/unseen\n0::/\n");
    put("sys/fs/cgroup/memory/memory.limit_in_bytes", "900\n");
    put("sys/fs/cgroup/memory/memory.usage_in_bytes", "100\n");
    assert_int_equal(available_memory_find(root).bytes, 800);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_tightest_limit_holds)};
    if (!mkdtemp(root))
        return 1;
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    return failures;
}
