/* The participant's requests. */
#include "listening/session.h"

#include "core/memory.h"

#include <math.h>
#include <string.h>

static bool refuse(vahd_error *error)
{
    return fail_input(error, "error-request");
}

static bool read_number(const json_t *value, double lowest, double highest, bool is_whole,
                        double *number)
{
    *number = json_number_value(value);
    return json_is_number(value) && *number >= lowest && *number <= highest &&
           (!is_whole || *number == floor(*number));
}

static bool is_word(const json_t *value, const char *word)
{
    return json_is_string(value) && strcmp(json_string_value(value), word) == 0;
}

static bool read_slot(const session *self, const json_t *body, size_t *slot)
{
    double number = 0;
    if (!read_number(json_object_get(body, "slot"), 0, (double)session_trial(self)->slot_count - 1,
                     true, &number))
        return false;
    *slot = (size_t)number;
    return true;
}

static bool play(session *self, const json_t *body, vahd_error *error)
{
    size_t slot = PLAYING_REFERENCE;
    const bool is_reference =
        is_word(json_object_get(body, "slot"), "reference") && session_trial(self)->item->reference;
    return is_reference || read_slot(self, body, &slot) ? session_play(self, slot, error)
                                                        : refuse(error);
}

static bool stop(session *self, const json_t *body, vahd_error *error)
{
    (void)body;
    return session_stop(self, "stop", NULL, error);
}

static bool reset(session *self, const json_t *body, vahd_error *error)
{
    (void)body;
    return session_reset_head(self, error);
}

static bool rate(session *self, const json_t *body, vahd_error *error)
{
    size_t slot = 0;
    double value = 0;
    if (session_trial(self)->kind != TRIAL_RATING || !read_slot(self, body, &slot) ||
        !read_number(json_object_get(body, "value"), self->test->scale_min, self->test->scale_max,
                     true, &value))
        return refuse(error);
    self->answer.ratings[slot] = value;
    return true;
}

/* Ties keep their order, and the unrated come last. */
static bool sort(session *self, const json_t *body, vahd_error *error)
{
    (void)body;
    const double *ratings = self->answer.ratings;
    size_t *shown = self->shown;
    if (session_trial(self)->kind != TRIAL_RATING)
        return refuse(error);
    for (size_t i = 1; i < session_trial(self)->slot_count; i++)
        for (size_t k = i; k > 0 && ratings[shown[k]] > fmax(-1, ratings[shown[k - 1]]); k--) {
            const size_t rising = shown[k];
            shown[k] = shown[k - 1];
            shown[k - 1] = rising;
        }
    return true;
}

static bool read_place(const session *self, const json_t *body, trial_answer *next)
{
    static const double lowest[] = {-180, -90, 0}, highest[] = {180, 90, 4};
    for (size_t i = 0; i < ASK_KINDS; i++) {
        const json_t *value = json_object_get(body, question_names[i]);
        if (value &&
            (session_trial(self)->kind != TRIAL_LOCALISATION || !self->test->asks[i] ||
             !read_number(value, lowest[i], highest[i], i == ASK_DISTANCE, &next->place[i])))
            return false;
    }
    return true;
}

static bool read_choice(const session *self, const json_t *value, trial_answer *next)
{
    for (size_t i = 0; i < session_choice_count(self); i++)
        if (is_word(value, choice_names[i])) {
            next->choice = (pair_choice)i;
            return true;
        }
    return !value;
}

static bool read_comment(const session *self, const json_t *value, trial_answer *next)
{
    if (!self->test->comments || !json_is_string(value) || json_string_length(value) > MAX_COMMENT)
        return !value;
    snprintf(next->comment, sizeof next->comment, "%s", json_string_value(value));
    return true;
}

static bool answer(session *self, const json_t *body, vahd_error *error)
{
    trial_answer next = self->answer;
    if (!read_place(self, body, &next) ||
        !read_choice(self, json_object_get(body, "choice"), &next) ||
        !read_comment(self, json_object_get(body, "comment"), &next))
        return refuse(error);
    self->answer = next;
    return true;
}

static bool act(session *self, const json_t *body, vahd_error *error)
{
    static const struct {
        const char *name;
        bool (*run)(session *self, const json_t *body, vahd_error *error);
    } actions[] = {{"play", play}, {"stop", stop}, {"reset", reset},
                   {"rate", rate}, {"sort", sort}, {"answer", answer}};
    const json_t *step = json_object_get(body, "step"), *name = json_object_get(body, "action");
    if (!json_is_integer(step))
        return refuse(error);
    if (json_integer_value(step) != self->step)
        return fail_input(error, "error-stale");
    if (self->daemon.paused && !is_word(name, "stop"))
        return fail_system(error, "%s", self->daemon.paused);
    if (is_word(name, "next"))
        return session_advance(self, error);
    for (size_t i = 0; self->screen == SCREEN_TRIAL && i < COUNT_OF(actions); i++)
        if (is_word(name, actions[i].name))
            return actions[i].run(self, body, error);
    return refuse(error);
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
