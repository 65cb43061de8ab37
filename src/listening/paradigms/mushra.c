/* MUSHRA, after ITU-R BS.1534-3: a rating from 0 to 100 with a hidden reference and two anchors. */
#include "core/memory.h"
#include "listening/paradigms/paradigm.h"

static const double shortest_region = 0.5; /* seconds, as the recommendation asks */

static const struct {
    const char *role;
    double edge; /* Hz */
} anchors[] = {{"anchor-3.5", 3500}, {"anchor-7", 7000}};

static const setting keys[] = {{"anchors", .parse = parse_switch, TEST_FIELD(anchors)}, {0}};

/* The reference, as one more hidden sound. */
static test_condition *add_hidden(listening_test *test, test_item *item, const char *label,
                                  vahd_error *error)
{
    for (size_t i = 0; i < item->count; i++)
        if (strcmp(item->conditions[i].label, label) == 0) {
            (void)fail_ini(error, test->text, item->line,
                           "MUSHRA adds a sound called '%s'; write yours as 'NAME as LABEL'",
                           label);
            return NULL;
        }
    if (item->count == MAX_SLOTS) {
        (void)fail_ini(error, test->text, item->line,
                       "with the hidden reference and the anchors there are more than %d sounds; "
                       "list fewer in 'conditions'",
                       MAX_SLOTS);
        return NULL;
    }
    test_condition *added = &item->conditions[item->count++];
    *added = item->reference_sound;
    added->label = label;
    return added;
}

static bool add_hidden_reference(listening_test *test, test_item *item, vahd_error *error)
{
    test_condition *hidden = NULL;
    for (test_condition *each = item->conditions; each < item->conditions + item->count; each++)
        if (strcmp(each->name, item->reference) == 0 &&
            strcmp(each->stimulus, item->reference_stimulus) == 0)
            hidden = each;
    if (!hidden && !(hidden = add_hidden(test, item, item->reference_label, error)))
        return false;
    hidden->role = "reference";
    return true;
}

/* The test's text keeps the name. test_file_set_scene_defaults adds the stimulus to the scene. */
static bool add_anchor(listening_test *test, test_item *item, size_t kind, vahd_error *error)
{
    char name[MAX_NAME + 1];
    if (snprintf(name, sizeof name, "%s %s", item->reference_stimulus, anchors[kind].role) >
        MAX_NAME)
        return fail_ini(error, test->text, item->line,
                        "the name '%s' leaves no room for its anchors' names; shorten it",
                        item->reference_stimulus);
    test_condition *anchor = add_hidden(test, item, anchors[kind].role, error);
    const ini_section *kept = anchor ? ini_file_add(test->text, "anchor", name, error) : NULL;
    if (!kept)
        return false;
    anchor->role = anchors[kind].role;
    anchor->low_pass = anchors[kind].edge;
    anchor->original = anchor->stimulus;
    anchor->stimulus = kept->name;
    return true;
}

static bool complete_items(listening_test *test, const scene *description, vahd_error *error)
{
    (void)description;
    test->scale_min = 0;
    test->scale_max = 100;
    for (test_item *item = test->items; item < test->items + test->item_count; item++) {
        if (!item->reference)
            return fail_ini(error, test->text, item->line,
                            "MUSHRA compares with a reference; name a condition as 'reference'");
        if (!add_hidden_reference(test, item, error))
            return false;
        for (size_t i = 0; test->anchors && i < COUNT_OF(anchors); i++)
            if (!add_anchor(test, item, i, error))
                return false;
    }
    return true;
}

static void arrange(test_trial *trial, generator *chance)
{
    rating_paradigm.arrange(trial, chance);
}

static json_t *view(const listening_test *test, const test_trial *trial, const trial_answer *answer)
{
    json_t *members = rating_paradigm.view(test, trial, answer);
    json_object_set_new(json_object_get(members, "scale"), "bands", json_true());
    json_object_update_new(
        members,
        json_pack("{so s{sf sf sf sf}}", "selected",
                  number_or_null(answer->selected < MAX_SLOTS ? (double)answer->selected : NAN),
                  "region", "from", answer->region[0], "to",
                  answer->region[1] > 0 ? answer->region[1] : trial->item->seconds, "shortest",
                  shortest_region, "seconds", trial->item->seconds));
    return members;
}

static bool act(const listening_test *test, const test_trial *trial, const json_t *request,
                trial_answer *answer)
{
    const double end = trial->item->seconds, rounding = 1e-9;
    double *region = answer->region, slot = (double)answer->selected;
    if (request_says(request, "action", "region")) {
        if (!request_number(request, "from", 0, end, false, &region[0]) ||
            !request_number(request, "to", region[0] + shortest_region - rounding, end, false,
                            &region[1]))
            return false;
        if (region[0] == 0 && region[1] == end)
            region[1] = 0;
        return true;
    }
    /* So that nobody rates one sound while hearing another. */
    return (!request_says(request, "action", "rate") ||
            request_number(request, "slot", slot, slot, true, &slot)) &&
           rating_paradigm.act(test, trial, request, answer);
}

static bool is_answered(const listening_test *test, const test_trial *trial,
                        const trial_answer *answer)
{
    return rating_paradigm.is_answered(test, trial, answer);
}

static void write_columns(result_row *row, const listening_test *test, const test_trial *trial,
                          size_t slot, const trial_answer *answer)
{
    rating_paradigm.write(row, test, trial, slot, answer);
    result_put_text(row, "role", trial->slots[slot]->role);
    if (trial->slots[slot]->original)
        result_put_text(row, "stimulus", trial->slots[slot]->original);
}

const paradigm mushra_paradigm = {"mushra",
                                  keys,
                                  .answer_keys = (const char *const[]){NULL},
                                  .needs_reference = true,
                                  .keeps_place = true,
                                  .read = complete_items,
                                  .arrange = arrange,
                                  .view = view,
                                  .act = act,
                                  .is_answered = is_answered,
                                  .write = write_columns};
