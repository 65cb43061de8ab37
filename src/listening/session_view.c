/* What the pages are told. A participant's view reads nothing of a trial's conditions or item but
 * their number, and whether there is a reference. */
#include "listening/session.h"

#include <math.h>

enum {
    API_VERSION = 1
};

static const char *const screen_names[] = {"welcome", "explanation", "reset", "trial", "done"};

size_t session_choice_count(const session *self)
{
    const trial_kind kind = session_trial(self)->kind;
    if (kind == TRIAL_PREFERENCE && self->test->no_difference)
        return CHOICE_NONE + 1;
    return kind == TRIAL_PREFERENCE || kind == TRIAL_ABX ? CHOICE_B + 1 : 0;
}

static json_t *number_or_null(double value)
{
    if (isnan(value))
        return json_null();
    return value == floor(value) ? json_integer((json_int_t)value) : json_real(value);
}

static json_t *view_slots(const session *self, const test_trial *trial)
{
    json_t *slots = json_array();
    for (size_t i = 0; i < trial->slot_count; i++) {
        const size_t slot = self->shown[i];
        json_t *label = trial->kind == TRIAL_ABX && slot == SLOT_X
                            ? json_object_get(self->test->wording, "letter-x")
                            : json_array_get(self->test->letters, slot);
        json_array_append_new(slots,
                              json_pack("{si so sb so}", "slot", (int)slot, "label",
                                        json_copy(label), "heard", self->answer.plays[slot] > 0,
                                        "rating", number_or_null(self->answer.ratings[slot])));
    }
    return slots;
}

static json_t *view_scale(const listening_test *test, const test_attribute *attribute)
{
    return json_pack("{s{si si si so}}", "scale", "min", test->scale_min, "max", test->scale_max,
                     "step", 1, "labels",
                     json_deep_copy(attribute ? attribute->labels : test->labels));
}

static json_t *view_place(const session *self)
{
    json_t *view = json_pack("{s[]}", "ask");
    for (size_t i = 0; i < ASK_KINDS; i++) {
        if (self->test->asks[i])
            json_array_append_new(json_object_get(view, "ask"), json_string(question_names[i]));
        json_object_set_new(view, question_names[i], number_or_null(self->answer.place[i]));
    }
    return view;
}

static json_t *view_choice(const session *self)
{
    json_t *choices = json_array();
    for (size_t i = 0; i < session_choice_count(self); i++)
        json_array_append_new(choices, json_string(choice_names[i]));
    return json_pack("{so ss?}", "choices", choices, "choice", choice_names[self->answer.choice]);
}

static json_t *view_playing(size_t playing)
{
    if (playing == PLAYING_NOTHING)
        return json_null();
    return playing == PLAYING_REFERENCE ? json_string("reference")
                                        : json_integer((json_int_t)playing);
}

static json_t *view_trial(const session *self, const test_trial *trial)
{
    json_t *view =
        json_pack("{so sb sb so sb ss?}", "slots", view_slots(self, trial), "reference",
                  trial->item->reference != NULL, "reference_heard", self->is_reference_heard,
                  "playing", view_playing(self->playing), "complete", session_is_complete(self),
                  "comment", self->test->comments ? self->answer.comment : NULL);
    if (trial->kind == TRIAL_RATING)
        json_object_update_new(view, view_scale(self->test, trial->attribute));
    else
        json_object_update_new(view, trial->kind == TRIAL_LOCALISATION ? view_place(self)
                                                                       : view_choice(self));
    return view;
}

/* Copies throughout: the view is written out after the lock is gone. */
json_t *session_view(const session *self)
{
    const test_trial *trial = session_trial(self);
    const bool is_trial = self->screen == SCREEN_TRIAL;
    return json_pack("{si sI ss ss ss so s{si si} so? sb ss? sb so?}", "version", API_VERSION,
                     "step", self->step, "paradigm", trial_kind_names[trial->kind], "phase",
                     screen_names[self->screen], "language", self->test->language, "wording",
                     json_deep_copy(self->test->wording), "progress", "trial",
                     (int)session_trial_index(self) + 1, "trials", (int)self->folder->trials.count,
                     "attribute", trial->attribute ? json_deep_copy(trial->attribute->view) : NULL,
                     "familiarisation", trial->repetition == 0, "paused",
                     self->screen == SCREEN_DONE ? NULL : self->daemon.paused, "out_of_range",
                     is_trial && self->daemon.is_out_of_range, "trial",
                     is_trial ? view_trial(self, trial) : NULL);
}

json_t *session_progress(void *context)
{
    session *self = context;
    pthread_mutex_lock(&self->lock);
    const subject_folder *folder = self->folder;
    const char *failure = self->disk_failure.message;
    json_t *detail = json_string(*failure ? failure : session_trial(self)->item->name);
    json_t *view =
        json_pack("{ss so ss so? si si}", "subject", folder->subject, "title",
                  json_copy(json_object_get(self->test->wording, "title")), "state",
                  self->daemon.paused ? self->daemon.paused : screen_names[self->screen], "detail",
                  detail, "done", (int)folder->answers.trials, "total", (int)folder->trials.count);
    pthread_mutex_unlock(&self->lock);
    return view;
}
