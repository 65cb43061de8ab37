/* The engine's cost per period in a loop, beside zita-convolver's on the same filters.
 * Usage: blocks [thesis|lab|hall|array|wide|fine]... [uniform|growing]... [--workers] [--json]
 * No workload or mode means all. --workers lets growing partitions use threads, and --json prints
 * one object per line. VAHD_KERNEL chooses the kernel. */
#include "bench/loop/duel.h"
#include "core/memory.h"

#include <stdio.h>
#include <string.h>

static const char *const mode_names[] = {
    [PARTITIONS_UNIFORM] = "uniform", [PARTITIONS_GROWING] = "growing"};

/* dB. Rounding alone leaves about -125; a misplaced partition, -40 or more. */
static const double largest_difference = -100;

typedef struct {
    unsigned workloads, modes; /* one bit each */
    bool workers, json;
} request;

static void print_cost(const workload *load, const char *who, cost spent, traffic read)
{
    printf("  %-13s %9.2f us %8.3f %% of a core   99.9th %9.2f us = %5.2f x mean", who,
           1e6 * spent.mean, 100 * spent.mean / workload_period(load), 1e6 * spent.peak,
           spent.peak / spent.mean);
    if (read.bytes > 0)
        printf("   %.2f MB at %.1f GB/s = %.0f %% of a plain read", 1e-6 * read.bytes,
               1e-9 * read.bytes / spent.mean, 100 * read.bytes / spent.mean / read.stream_rate);
    putchar('\n');
}

static void print_text(const workload *load, partition_mode mode, const duel *result)
{
    printf("%s, %s: zita / vahd moving = %.2f; outputs differ by %.0f dB\n", load->name,
           mode_names[mode], result->peer.mean / result->moving.mean, result->difference);
    print_cost(load, "vahd, moving", result->moving, result->moving_traffic);
    print_cost(load, "vahd, cold", result->cold, (traffic){0});
    if (mode == PARTITIONS_GROWING)
        print_cost(load, "vahd, median", result->repeated, (traffic){0});
    print_cost(load, "vahd, still", result->still, result->still_traffic);
    print_cost(load, "zita, fixed", result->peer, (traffic){0});
}

static void print_json_cost(const char *who, cost spent, traffic read)
{
    printf(", \"%s\": {\"mean\": %g, \"p999\": %g", who, spent.mean, spent.peak);
    if (read.bytes > 0)
        printf(", \"bytes\": %.0f, \"stream_rate\": %g", read.bytes, read.stream_rate);
    putchar('}');
}

static void print_json(const workload *load, partition_mode mode, const duel *result)
{
    const kernel *used = required((void *)kernel_choose(&failure));
    printf("{\"workload\": \"%s\", \"mode\": \"%s\", \"kernel\": \"%s\", \"period\": %g, "
           "\"difference\": %.1f",
           load->name, mode_names[mode], used->name, workload_period(load), result->difference);
    print_json_cost("moving", result->moving, result->moving_traffic);
    print_json_cost("cold", result->cold, (traffic){0});
    if (mode == PARTITIONS_GROWING)
        print_json_cost("repeated", result->repeated, (traffic){0});
    print_json_cost("still", result->still, result->still_traffic);
    print_json_cost("zita", result->peer, (traffic){0});
    puts("}");
}

static bool take_argument(request *asked, const char *word)
{
    const request before = *asked;
    unsigned workloads = 0, modes = 0;
    for (size_t i = 0; workload_at(i); i++)
        workloads |= (unsigned)(strcmp(word, workload_at(i)->name) == 0) << i;
    for (size_t i = 0; i < COUNT_OF(mode_names); i++)
        modes |= (unsigned)(strcmp(word, mode_names[i]) == 0) << i;
    const bool workers = strcmp(word, "--workers") == 0, json = strcmp(word, "--json") == 0;
    *asked = (request){before.workloads | workloads, before.modes | modes,
                       before.workers || workers, before.json || json};
    return workloads || modes || workers || json;
}

static bool is_chosen(unsigned bits, size_t index)
{
    return !bits || (bits >> index & 1);
}

static bool run(const request *asked, const workload *load, partition_mode mode)
{
    const duel result = duel_run(load, mode, asked->workers ? WORKERS_AUTO : 0);
    (asked->json ? print_json : print_text)(load, mode, &result);
    fflush(stdout);
    if (result.difference <= largest_difference)
        return true;
    fprintf(stderr, "%s, %s: the two outputs differ, so the times mean nothing\n", load->name,
            mode_names[mode]);
    return false;
}

int main(int argc, char **argv)
{
    request asked = {0};
    for (int i = 1; i < argc; i++) {
        if (!take_argument(&asked, argv[i])) {
            fprintf(
                stderr,
                "no '%s'; use thesis, lab, hall, array, wide, fine, uniform, growing, --workers "
                "or --json\n",
                argv[i]);
            return 2;
        }
    }
    bool agreed = true;
    for (size_t i = 0; workload_at(i); i++) {
        for (size_t mode = 0; mode < COUNT_OF(mode_names); mode++) {
            if (is_chosen(asked.workloads, i) && is_chosen(asked.modes, mode))
                agreed &= run(&asked, workload_at(i), (partition_mode)mode);
        }
    }
    return !agreed;
}
