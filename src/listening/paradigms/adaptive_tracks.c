/* The tracks within the schedule. Each has a place for its most trials from the start, and gives up
 * those that are left when it ends. The answers so far thus decide the schedule, also on resuming.
 */
#include "listening/paradigms/adaptive.h"
#include "listening/web/web_reply.h"

size_t adaptive_most_trials(const listening_test *test)
{
    return test->adaptive.max_trials;
}

void adaptive_expand(schedule *trials, size_t first, generator *chance)
{
    test_trial *block = &trials->trials[first];
    const adaptive_options *self = &block->test->adaptive;
    const size_t tracks = trials->count - first, total = tracks * self->max_trials;
    const size_t before = first > 0 && block[-1].test == block->test ? block[-1].last_track : 0;
    for (size_t i = 0; i < tracks; i++) {
        block[i].track = before + i + 1;
        block[i].last_track = before + tracks;
        block[i].state = (staircase){.value = self->rule.start};
    }
    for (size_t i = total; i-- > 0;)
        block[i] = block[self->interleave ? i % tracks : i / self->max_trials];
    /* Each round has one trial of each track, in an order of its own. */
    for (size_t i = 0; self->interleave && i < total; i++) {
        test_trial *other = &block[i - generator_below(chance, i % tracks + 1)];
        const test_trial moved = block[i];
        block[i] = *other;
        *other = moved;
    }
    for (size_t i = 0; i < total; i++)
        block[i].number = first + i + 1;
    trials->count = first + total;
    trials->has_tracks = true;
}

staircase adaptive_outcome(const test_trial *trial, bool is_correct, bool has_fault)
{
    if (!trial->track || (has_fault && trial->test->on_fault == ON_FAULT_REPEAT))
        return trial->state;
    return staircase_next(&trial->test->adaptive.rule, trial->state, is_correct);
}

static bool shares_track(const test_trial *one, const test_trial *other)
{
    return one->test == other->test && one->track == other->track;
}

void adaptive_follow(schedule *trials, size_t index, bool is_correct, bool has_fault)
{
    test_trial *answered = &trials->trials[index];
    answered->is_correct = is_correct;
    answered->outcome = adaptive_outcome(answered, is_correct, has_fault);
    const bool is_done = staircase_is_done(&answered->test->adaptive.rule, answered->outcome);
    size_t kept = index + 1;
    for (size_t i = kept; i < trials->count; i++) {
        test_trial *later = &trials->trials[i];
        if (shares_track(later, answered) && is_done)
            continue;
        if (shares_track(later, answered))
            later->state = answered->outcome;
        later->number -= i - kept;
        trials->trials[kept++] = *later;
    }
    trials->count = kept;
}

void adaptive_name_track(const test_trial *trial, char *name, size_t size)
{
    snprintf(name, size, "%zu: %s, %s", trial->track, trial->item->name, trial->slots[0]->name);
}

static json_t *view_track(const test_trial *trial)
{
    char name[4 * MAX_NAME];
    adaptive_name_track(trial, name, sizeof name);
    return json_pack("{so ss s[] s[] si sb}", "name", json_from_bytes(name), "unit",
                     trial->test->adaptive.unit, "values", "correct", "reversals", 0, "done", true);
}

json_t *adaptive_progress(const schedule *trials, size_t done, const listening_test *test)
{
    json_t *tracks = json_array();
    for (size_t i = 0; i < trials->count; i++) {
        const test_trial *trial = &trials->trials[i];
        if (trial->test != test || !trial->track)
            continue;
        while (json_array_size(tracks) < trial->track)
            json_array_append_new(tracks, json_null());
        if (json_is_null(json_array_get(tracks, trial->track - 1)))
            json_array_set_new(tracks, trial->track - 1, view_track(trial));
        json_t *track = json_array_get(tracks, trial->track - 1);
        if (i >= done) {
            json_object_set_new(track, "done", json_false());
            continue;
        }
        json_array_append_new(json_object_get(track, "values"), json_real(trial->state.value));
        json_array_append_new(json_object_get(track, "correct"), json_boolean(trial->is_correct));
        json_object_set_new(track, "reversals", json_integer((json_int_t)trial->outcome.reversals));
    }
    return json_pack("{so}", "tracks", tracks);
}
