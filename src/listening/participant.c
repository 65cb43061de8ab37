/* The participant's page: what it is shown, and its requests. The view tells nothing of a trial's
 * conditions or item but their number, and whether there is a reference. */
#include "listening/paradigms/paradigm.h"
#include "listening/session.h"
#include "listening/web/web_reply.h"

enum {
    API_VERSION = 1
};

static const char *const screen_names[] = {"welcome", "explanation", "reset",   "trial",
                                           "done",    "page",        "declined"};

static json_t *view_slots(const session *self, const test_trial *trial)
{
    json_t *slots = json_array();
    for (size_t i = 0; i < trial->slot_count; i++) {
        const size_t slot = self->answer.shown[i];
        json_t *label = trial_slot_is_x(trial, slot)
                            ? json_object_get(self->test->wording, "letter-x")
                            : json_array_get(self->test->letters, slot);
        json_array_append_new(slots,
                              json_pack("{si so sb so}", "slot", (int)slot, "label",
                                        json_copy(label), "heard", session_has_heard(self, slot),
                                        "rating", number_or_null(self->answer.ratings[slot])));
    }
    return slots;
}

static json_t *view_playing(size_t playing)
{
    if (playing == PLAYING_NOTHING)
        return json_null();
    return playing == PLAYING_REFERENCE ? json_string("reference")
                                        : json_integer((json_int_t)playing);
}

/* The headphones, with the tracker on them, may be off from a loudspeaker reference until the next
 * hidden sound. A hidden loudspeaker is warned of like any other sound, or it would be known. */
static bool may_warn(const session *self)
{
    return self->screen == SCREEN_TRIAL &&
           !(self->was_reference_last && self->daemon.is_on_loudspeakers);
}

static json_t *view_trial(const session *self, const test_trial *trial)
{
    json_t *view = json_pack("{so sb sb so sb ss?}", "slots", view_slots(self, trial), "reference",
                             trial->item->reference != NULL, "reference_heard",
                             session_has_heard(self, PLAYING_REFERENCE), "playing",
                             view_playing(self->playing), "complete", session_is_complete(self),
                             "comment", self->test->comments ? self->answer.comment : NULL);
    json_object_update_new(view, self->test->paradigm->view(self->test, trial, &self->answer));
    return view;
}

/* How long a track lasts is not known beforehand, so its page counts without a total. */
static json_t *view_wording(const session *self)
{
    json_t *words = json_deep_copy(self->test->wording);
    if (self->folder->trials.has_tracks)
        json_object_set(words, "progress", json_object_get(words, "progress-open"));
    return words;
}

/* The view holds only copies, since it is written out after the lock is released. */
static json_t *session_view(const session *self)
{
    const test_trial *trial = session_trial(self);
    const bool is_trial = self->screen == SCREEN_TRIAL;
    return json_pack("{si sI ss ss ss so s{si si} so? sb ss? sb sb so? so?}", "version",
                     API_VERSION, "step", self->step, "paradigm", trial->task, "phase",
                     screen_names[self->screen], "language", self->test->language, "wording",
                     view_wording(self), "progress", "trial", (int)session_trial_index(self) + 1,
                     "trials", (int)self->folder->trials.count, "attribute",
                     trial->attribute ? json_deep_copy(trial->attribute->view) : NULL,
                     "familiarisation", trial->repetition == 0, "paused", session_pause(self),
                     "out_of_range", may_warn(self) && self->daemon.is_out_of_range, "out_of_area",
                     may_warn(self) && self->daemon.is_out_of_area, "trial",
                     is_trial ? view_trial(self, trial) : NULL, "page",
                     self->screen == SCREEN_PAGE ? session_view_page(self) : NULL);
}

json_t *session_progress(void *context)
{
    session *self = context;
    pthread_mutex_lock(&self->lock);
    if (self->is_open)
        session_ask_daemon(self); /* the participant's page, which also asks, may be closed */
    const subject_folder *folder = self->folder;
    const char *failure = self->disk_failure.message;
    json_t *detail = json_string(*failure                      ? failure
                                 : self->screen == SCREEN_PAGE ? self->page_name
                                                               : session_trial(self)->item->name);
    json_t *view =
        json_pack("{ss so ss so? si si}", "subject", folder->subject, "title",
                  json_copy(json_object_get(self->test->wording, "title")), "state",
                  session_pause(self) ? session_pause(self) : screen_names[self->screen], "detail",
                  detail, "done", (int)folder->answers.trials, "total", (int)folder->trials.count);
    json_object_set_new(view, "unsaved", json_boolean(*failure));
    json_object_set_new(view, "at_most", json_boolean(folder->trials.has_tracks));
    if (self->test->paradigm->progress)
        json_object_update_new(view, self->test->paradigm->progress(
                                         &folder->trials, folder->answers.trials, self->test));
    session_gather_faults(self);
    const fault_words faults = faults_name(self->has_begun ? self->answer.faults.kinds : 0);
    json_object_update_new(view,
                           json_pack("{ss ss so}", "faults", faults.text, "marked", self->marked,
                                     "changes", json_from_bytes(self->changes)));
    pthread_mutex_unlock(&self->lock);
    return view;
}

static bool refuse(vahd_error *error)
{
    return fail_input(error, "error-request");
}

static bool play(session *self, const json_t *body, vahd_error *error)
{
    const test_trial *trial = session_trial(self);
    double slot = PLAYING_REFERENCE;
    if ((request_says(body, "slot", "reference") && trial->item->reference) ||
        request_number(body, "slot", 0, (double)trial->slot_count - 1, true, &slot))
        return session_play(self, (size_t)slot, error);
    return refuse(error);
}

static bool has_answer_key(const paradigm *method, const char *name)
{
    for (const char *const *key = method->answer_keys; *key; key++)
        if (strcmp(*key, name) == 0)
            return true;
    return false;
}

/* Reads the comment of the action "answer", and refuses the keys of other paradigms. */
static bool read_common_keys(const listening_test *test, const json_t *body, trial_answer *next)
{
    for (const paradigm *const *other = paradigms; *other; other++)
        for (const char *const *key = (*other)->answer_keys; *key; key++)
            if (json_object_get(body, *key) && !has_answer_key(test->paradigm, *key))
                return false;
    const json_t *value = json_object_get(body, "comment");
    if (!test->comments || !json_is_string(value) || json_string_length(value) > MAX_COMMENT)
        return !value;
    snprintf(next->comment, sizeof next->comment, "%s", json_string_value(value));
    return true;
}

static bool act(session *self, const json_t *body, vahd_error *error)
{
    const json_t *step = json_object_get(body, "step");
    if (!json_is_integer(step))
        return refuse(error);
    if (json_integer_value(step) != self->step)
        return fail_input(error, "error-stale");
    if (session_pause(self) && !request_says(body, "action", "stop"))
        return fail_system(error, "%s", self->daemon.paused);
    if (request_says(body, "action", "next"))
        return session_advance(self, body, error);
    if (self->screen != SCREEN_TRIAL)
        return refuse(error);
    if (request_says(body, "action", "play"))
        return play(self, body, error);
    if (request_says(body, "action", "stop"))
        return session_stop(self, "stop", NULL, error);
    if (request_says(body, "action", "point") && self->test->points)
        return session_point(self, error);
    if (request_says(body, "action", "reset"))
        return session_reset_head(self, error);
    if (request_says(body, "action", "prompt-reset")) {
        session_prompt_reset(self);
        return true;
    }
    /* A wrong request changes nothing, so it is tried on a copy. */
    trial_answer next = self->answer;
    if (!self->test->paradigm->act(self->test, session_trial(self), body, &next) ||
        (request_says(body, "action", "answer") && !read_common_keys(self->test, body, &next)))
        return refuse(error);
    self->answer = next;
    return !request_says(body, "action", "region") || session_apply_region(self, error);
}

/* `action` may be NULL. */
static json_t *serve(session *self, const json_t *action, vahd_error *error)
{
    pthread_mutex_lock(&self->lock);
    const bool is_open = self->is_open || fail_system(error, "paused-audio");
    if (is_open)
        session_ask_daemon(self);
    json_t *view = is_open && (!action || act(self, action, error)) ? session_view(self) : NULL;
    pthread_mutex_unlock(&self->lock);
    return view;
}

static json_t *get_state(void *context, const json_t *body, vahd_error *error)
{
    (void)body;
    return serve(context, NULL, error);
}

static json_t *post_action(void *context, const json_t *body, vahd_error *error)
{
    return serve(context, body, error);
}

const web_route participant_routes[] = {
    {"GET", "api/state", get_state},
    {"POST", "api/action", post_action},
    {0},
};
