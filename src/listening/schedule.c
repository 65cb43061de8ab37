#include "listening/schedule.h"

#include "core/memory.h"
#include "listening/paradigms/paradigm.h"

#include <nettle/sha2.h>
#include <stdlib.h>
#include <string.h>

/* One trial of a repetition, before its slots are arranged. */
typedef struct {
    const test_item *item;
    size_t first, second; /* conditions, where the paradigm picks any */
} unit;

typedef struct {
    schedule *result;
    const listening_test *test;
    generator chance;
    size_t row, count;
    unit *units;
    size_t *order; /* room for `count` */
} scheduler;

/* Returns their count; `units` may be NULL. */
static size_t list_units(const listening_test *test, unit *units)
{
    size_t count = 0;
    for (const test_item *item = test->items; item < test->items + test->item_count; item++) {
        const size_t firsts = test->paradigm->conditions_per_trial ? item->count : 1;
        for (size_t a = 0; a < firsts; a++) {
            const size_t partners =
                test->paradigm->conditions_per_trial == 2 ? item->count - 1 - a : 1;
            for (size_t k = 0; k < partners; k++, count++)
                if (units)
                    units[count] = (unit){item, a, a + 1 + k};
        }
    }
    return count;
}

static void swap_sides(unit *pair)
{
    *pair = (unit){pair->item, pair->second, pair->first};
}

static void add_trial(scheduler *self, test_trial next, unit *source)
{
    const paradigm *method = self->test->paradigm;
    const size_t picks[MAX_SLOTS] = {source->first, source->second};
    const size_t picked = method->conditions_per_trial;
    next.number = self->result->count + 1;
    next.attempt = 1;
    next.test = self->test;
    next.item = source->item;
    next.slot_count = picked ? picked : next.item->count;
    next.rows = picked ? 1 : next.slot_count;
    for (size_t i = 0; i < next.slot_count; i++)
        next.slots[i] = &next.item->conditions[picked ? picks[i] : i];
    if (method->arrange)
        method->arrange(&next, &self->chance);
    /* The sides alternate, so that each of a pair is A equally often. */
    if (picked == 2 && next.repetition > 0)
        swap_sides(source);
    self->result->trials[self->result->count++] = next;
}

/* Shuffles the trials from `first` on. Their numbers stay in place. */
static void mix_trials(scheduler *self, size_t first)
{
    test_trial *trials = self->result->trials + first;
    for (size_t left = self->result->count - first; left > 1; left--) {
        test_trial *drawn = &trials[generator_below(&self->chance, left)];
        const test_trial last = trials[left - 1];
        const size_t number = drawn->number;
        trials[left - 1] = *drawn;
        *drawn = last;
        drawn->number = number;
        trials[left - 1].number = last.number;
    }
}

static void add_block(scheduler *self, test_trial next, size_t practice)
{
    const listening_test *test = self->test;
    for (size_t i = 0; test->paradigm->conditions_per_trial == 2 && i < self->count; i++)
        if (generator_below(&self->chance, 2))
            swap_sides(&self->units[i]);
    for (size_t i = 0, place = self->count; i < practice; i++, place++) {
        if (place == self->count) {
            order_fill(ORDER_RANDOM, &self->chance, 0, self->order, self->count);
            place = 0;
        }
        add_trial(self, next, &self->units[self->order[place]]);
    }
    const size_t first = self->result->count;
    while (next.repetition++ < test->repetitions) {
        order_fill(test->order, &self->chance, self->row++, self->order, self->count);
        for (size_t i = 0; i < self->count; i++)
            add_trial(self, next, &self->units[self->order[i]]);
        if (test->paradigm->expand)
            test->paradigm->expand(self->result, self->result->count - self->count, &self->chance);
    }
    if (test->paradigm->mixes_repetitions && test->order == ORDER_RANDOM)
        mix_trials(self, first);
}

static void add_task(scheduler *self, const char *task, size_t attributes)
{
    const listening_test *test = self->test;
    size_t turns[MAX_ATTRIBUTES];
    order_fill(test->attribute_order, &self->chance, self->row, turns, attributes);
    for (size_t i = 0; i < size_max(1, attributes); i++)
        add_block(self,
                  (test_trial){task, .attribute = attributes ? &test->attributes[turns[i]] : NULL},
                  i == 0 ? test->familiarisation : 0);
}

static const char *task_name(const listening_test *test, size_t index)
{
    if (test->paradigm->task)
        return test->paradigm->task(test, index);
    return index == 0 ? test->paradigm->name : NULL;
}

static bool add_room(schedule *self, size_t trials, vahd_error *error)
{
    test_trial *larger = allocate(self->room += trials, sizeof *larger, error);
    if (!larger)
        return false;
    if (self->count)
        memcpy(larger, self->trials, self->count * sizeof *larger);
    free(self->trials);
    self->trials = larger;
    return true;
}

static bool add_part(schedule *self, const listening_test *test, generator *chance, size_t row,
                     vahd_error *error)
{
    scheduler maker = {self, test, *chance, row, .count = list_units(test, NULL)};
    size_t tasks = 1;
    while (task_name(test, tasks))
        tasks++;
    const size_t blocks = size_max(1, test->attribute_count) + tasks - 1;
    const size_t each = test->paradigm->most_trials ? test->paradigm->most_trials(test) : 1;
    const double total = (double)maker.count * (double)(blocks * test->repetitions * each) +
                         (double)(tasks * test->familiarisation);
    const size_t attempts = test->on_fault == ON_FAULT_REPEAT ? MAX_ATTEMPTS : 1;
    if ((double)self->count + total > MAX_TRIALS)
        return fail_ini(error, test->text, 0, "has %.0f trials, and the limit is %d; split it",
                        (double)self->count + total, MAX_TRIALS);
    const bool good = (maker.units = allocate(maker.count, sizeof *maker.units, error)) &&
                      (maker.order = allocate(maker.count, sizeof *maker.order, error)) &&
                      add_room(self, (size_t)total * attempts, error);
    if (good) {
        list_units(test, maker.units);
        /* Only the first task is run once for each attribute. */
        for (size_t i = 0; i < tasks; i++)
            add_task(&maker, task_name(test, i), i == 0 ? test->attribute_count : 0);
    }
    free(maker.units);
    free(maker.order);
    *chance = maker.chance;
    return good;
}

bool schedule_make(schedule *self, const listening_test *test, uint64_t seed, size_t row,
                   vahd_error *error)
{
    generator chance = {seed};
    *self = (schedule){.seed = seed};
    for (const listening_test *part = test; part; part = part->next)
        if (!add_part(self, part, &chance, row, error))
            return false;
    return true;
}

static bool repeat_trial(schedule *self, size_t index)
{
    test_trial again = self->trials[index];
    if (again.test->on_fault != ON_FAULT_REPEAT || again.repetition == 0 ||
        again.attempt == MAX_ATTEMPTS)
        return false;
    /* What is hidden is drawn anew, so that the last attempt tells nothing about this one. The
     * draw depends on nothing that a resume would lose. */
    generator chance = {self->seed ^ (uint64_t)(again.number * MAX_ATTEMPTS + again.attempt) << 32};
    again.attempt++;
    again.slot_count -= again.has_x;
    if (again.test->paradigm->arrange)
        again.test->paradigm->arrange(&again, &chance);
    test_trial *place = &self->trials[index], *end = &self->trials[self->count++];
    while (place < end && place->test == again.test && place->task == again.task &&
           place->attribute == again.attribute)
        place++;
    memmove(place + 1, place, (size_t)(end - place) * sizeof *place);
    *place = again;
    return true;
}

bool schedule_follow(schedule *self, size_t index, bool is_correct, bool has_fault)
{
    const test_trial *trial = &self->trials[index];
    if (!trial->track)
        return has_fault && repeat_trial(self, index);
    trial->test->paradigm->follow(self, index, is_correct, has_fault);
    return has_fault && trial->test->on_fault == ON_FAULT_REPEAT;
}

static void absorb(struct sha256_ctx *state, const char *text)
{
    sha256_update(state, strlen(text) + 1, (const uint8_t *)text);
}

checksum schedule_checksum(const schedule *self)
{
    struct sha256_ctx state;
    sha256_init(&state);
    for (const test_trial *each = self->trials; each < self->trials + self->count; each++) {
        if (each->test->part)
            absorb(&state, each->test->part);
        absorb(&state, each->task);
        absorb(&state, each->attribute ? each->attribute->name : "");
        absorb(&state, each->item->name);
        for (size_t i = 0; i < each->slot_count; i++)
            absorb(&state, each->slots[i]->name);
    }
    return checksum_finish(&state);
}
