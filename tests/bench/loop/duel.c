#include "bench/loop/duel.h"

#include "bench/loop/stream.h"
#include "core/memory.h"

enum {
    MAX_ROUNDS = 7
};

/* Processor seconds. They only bind where a convolver is far from real time. */
static const double comparison_budget = 1, rounds_budget = 2.5;
/* Processor seconds of one contender's turn, unless its shortest fair turn takes longer. */
static const double turn_seconds = 0.1;

/* Until the whole response has sounded, and every size of partition has had its turn. */
static size_t blocks_to_fill(const workload *load)
{
    return divide_up(load->taps + 2 * (size_t)ZITA_LARGEST_PARTITION, load->block);
}

static size_t swing_blocks(const workload *load)
{
    return (size_t)lround(SWING_SECONDS / workload_period(load));
}

static double compare_outputs(contender *ours, contender *peer)
{
    const double deadline = process_seconds() + comparison_budget;
    double error = 0, energy = 0;
    while (ours->blocks < blocks_to_fill(ours->load) && process_seconds() < deadline) {
        contender_step(ours);
        contender_step(peer);
        for (size_t i = 0; i < EARS * ours->load->block; i++) {
            error += pow(ours->out[i] - peer->out[i], 2);
            energy += pow(peer->out[i], 2);
        }
    }
    return 10 * log10(error / energy);
}

/* A whole number of `cycle` blocks. */
static size_t turn_blocks(size_t cycle, double seconds_per_block)
{
    return cycle * size_max(1, (size_t)(turn_seconds / seconds_per_block / (double)cycle));
}

static cost median_cost(const cost *rounds, size_t count)
{
    double means[MAX_ROUNDS], peaks[MAX_ROUNDS];
    for (size_t i = 0; i < count; i++) {
        means[i] = rounds[i].mean;
        peaks[i] = rounds[i].peak;
    }
    return (cost){quantile(means, count, 0.5), quantile(peaks, count, 0.5)};
}

/* Turns alternate, so that a change in the machine's speed meets all alike. Returns the filter
 * switches per block of the moving head. */
static double take_turns(contender *ours, contender *peer, partition_mode mode, duel *result)
{
    const workload *load = ours->load;
    const size_t swing = swing_blocks(load);
    const size_t cycle = mode == PARTITIONS_UNIFORM ? 16 : ZITA_LARGEST_PARTITION / load->block;
    const double our_guess = contender_time(ours, cycle).mean;
    const size_t moving_blocks = turn_blocks(swing, our_guess);
    const size_t still_blocks = turn_blocks(4 * cycle, our_guess);
    const size_t peer_blocks = turn_blocks(4 * cycle, contender_time(peer, cycle).mean);

    cost moving[MAX_ROUNDS], cold[MAX_ROUNDS], still[MAX_ROUNDS], theirs[MAX_ROUNDS];
    const double deadline = process_seconds() + rounds_budget;
    size_t rounds = 0, switches = 0;
    do {
        ours->moving = false;
        /* The later partitions of a growing response go on fading after the head has stopped. */
        if (mode == PARTITIONS_GROWING)
            contender_time(ours, blocks_to_fill(load));
        still[rounds] = contender_time(ours, still_blocks);
        theirs[rounds] = contender_time(peer, peer_blocks);
        ours->moving = true;
        ours->switches = 0;
        moving[rounds] = contender_time(ours, moving_blocks);
        switches += ours->switches;
        cold[rounds] = contender_time_cold(ours, swing);
    } while (++rounds < MAX_ROUNDS && process_seconds() < deadline);
    result->moving = median_cost(moving, rounds);
    result->cold = median_cost(cold, rounds);
    result->still = median_cost(still, rounds);
    result->peer = median_cost(theirs, rounds);
    return (double)switches / (double)(rounds * moving_blocks);
}

/* `filters` is the mean number that a block reads: two during a fade. */
static traffic uniform_traffic(const workload *load, double filters)
{
    const size_t bins = load->inputs * divide_up(load->taps, load->block) * load->block;
    const double bytes = (double)bins * 2 * sizeof(float) * (1 + EARS * filters);
    return (traffic){bytes, streaming_read_rate((size_t)bytes)};
}

duel duel_run(const workload *load, partition_mode mode, size_t workers)
{
    const partitioning cut = mode == PARTITIONS_UNIFORM ? uniform_partitions(load->block)
                                                        : growing_partitions(load->block);
    filter_spectra *filters =
        required(filter_spectra_create_from(workload_set(load), cut, NULL, &failure));
    contender ours = contender_ours(load, filters, workers), peer = contender_zita(load, mode);
    duel result = {.difference = compare_outputs(&ours, &peer)};
    /* Ours may skip what is still silent; zita-convolver's work is the same from the start. */
    while (ours.blocks < blocks_to_fill(load))
        contender_step(&ours);
    const double switches = take_turns(&ours, &peer, mode, &result);
    contender_free(&ours);
    contender_free(&peer);
    if (mode == PARTITIONS_GROWING)
        result.repeated =
            contender_time_repeated(load, filters, blocks_to_fill(load), 2 * swing_blocks(load));
    filter_spectra_free(filters);
    if (mode == PARTITIONS_UNIFORM) {
        const double fading = switches * (double)divide_up(FADE_FRAMES, load->block);
        result.moving_traffic = uniform_traffic(load, 1 + fading);
        result.still_traffic = uniform_traffic(load, 1);
    }
    return result;
}
