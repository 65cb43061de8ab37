/* Leads the participant from screen to screen, and saves each answer. */
#include "listening/session.h"

#include "core/clock.h"
#include "core/console.h"
#include "listening/paradigms/paradigm.h"

#include <math.h>
#include <stdlib.h>

/* Seconds. Less of a reference is a slip of the finger. */
static const double glimpse = 0.2;

bool session_has_heard(const session *self, size_t slot)
{
    const trial_answer *answer = &self->answer;
    const bool is_reference = slot == PLAYING_REFERENCE;
    if (answer->is_refused[slot] || answer->has_ended[slot])
        return true;
    if (self->test->paradigm->present)
        return answer->plays[0] > 0; /* it knows itself when its sounds are over */
    if (is_reference)
        return answer->listened[slot] >= fmax(glimpse, self->test->min_listening);
    return answer->plays[slot] > 0 && (answer->listened[slot] >= self->test->min_listening ||
                                       answer->plays[slot] == self->test->max_plays);
}

static bool lacks_reference(const session *self)
{
    return self->test->paradigm->needs_reference && session_trial(self)->item->reference &&
           !session_has_heard(self, PLAYING_REFERENCE);
}

bool session_is_complete(const session *self)
{
    const test_trial *trial = session_trial(self);
    for (size_t i = 0; i < trial->slot_count; i++)
        if (!session_has_heard(self, i))
            return false;
    /* Without `min-listening`, a glimpse of the reference is only warned of. */
    if (lacks_reference(self) &&
        (self->test->min_listening > 0 || !self->answer.is_reference_played))
        return false;
    return self->test->paradigm->is_answered(self->test, trial, &self->answer);
}

void session_follow_part(session *self)
{
    self->test = session_trial(self)->test;
    self->fit = self->fits[self->test->part_index];
}

static bool show(session *self, screen_kind screen)
{
    if (screen != SCREEN_TRIAL)
        session_silence(self, false);
    self->screen = screen;
    self->step++;
    return true;
}

static bool begin_trial(session *self, vahd_error *error)
{
    trial_answer *answer = &self->answer;
    *answer = (trial_answer){
        .place = {NAN, NAN, NAN}, .choice = CHOICE_OPEN, .selected = PLAYING_NOTHING};
    for (size_t i = 0; i < MAX_SLOTS; i++) {
        answer->ratings[i] = NAN;
        answer->shown[i] = i;
    }
    self->before_reference = PLAYING_NOTHING;
    self->dropouts_before = self->daemon.dropouts;
    self->has_sounded = false;
    self->was_reference_last = false;
    session_gather_faults(self); /* those before the trial */
    self->began = clock_seconds();
    self->has_begun = session_stop(self, "start", &answer->start_frame, error);
    return self->has_begun && show(self, SCREEN_TRIAL);
}

static bool lead_in(session *self, vahd_error *error)
{
    return self->test->head_reset ? show(self, SCREEN_RESET) : begin_trial(self, error);
}

static bool explain(session *self)
{
    const test_attribute *judged = session_trial(self)->attribute;
    if (!judged || judged == self->explained)
        return false;
    self->explained = judged;
    return show(self, SCREEN_EXPLANATION);
}

void session_go_on(session *self)
{
    if (session_is_declined(self)) {
        console_note("the participant has declined, so the test is over; Ctrl-C ends vahd");
        show(self, SCREEN_DECLINED);
    } else if (session_find_page(self)) {
        show(self, SCREEN_PAGE);
    } else if (self->folder->answers.trials == self->folder->trials.count) {
        subject_folder_announce_end(self->folder);
        show(self, SCREEN_DONE);
    } else if (!self->is_welcomed || !(explain(self) || lead_in(self, NULL))) {
        /* An answer is saved, so the page must move on even if the next trial cannot begin yet. */
        show(self, SCREEN_WELCOME);
    }
}

static void note_fault(session *self, size_t index, bool is_repeated)
{
    const size_t number = self->folder->trials.trials[index].number;
    const fault_words words = faults_name(self->answer.faults.kinds);
    const char *sequel = is_repeated ? "; it will be repeated" : "";
    console_note("trial %zu is marked: %s%s", number, words.text, sequel);
    snprintf(self->marked, sizeof self->marked, "%zu, last trial %zu (%s%s)", ++self->marked_trials,
             number, words.text, sequel);
}

static bool save_answer(session *self, vahd_error *error)
{
    subject_folder *folder = self->folder;
    trial_answer *answer = &self->answer;
    answer->seconds = clock_seconds() - self->began;
    if (!session_stop(self, "end", &answer->end_frame, error))
        return false;
    session_await_faults(self, answer->end_frame + 1);
    answer->xruns = self->daemon.dropouts - self->dropouts_before;
    answer->log = self->daemon.has_log ? folder->log_name : NULL;
    answer->gain = self->daemon.gain;
    answer->changes = self->changes;
    vahd_error *failure = &self->disk_failure;
    char *rows = result_rows_format(folder->subject, self->test, &folder->trials,
                                    session_trial_index(self), answer, failure);
    const bool is_saved = rows && result_file_add_trial(&folder->answers, rows, failure);
    const bool is_repeated =
        is_saved && result_rows_follow(rows, &folder->trials, folder->answers.trials - 1);
    free(rows);
    if (!is_saved) {
        fprintf(stderr, "vahd: the answer is not saved yet: %s\n", failure->message);
        return fail_system(error, "error-disk");
    }
    *failure->message = '\0';
    if (lacks_reference(self))
        console_note("warning: a trial was rated after only %.2f s of its reference; set "
                     "'min-listening' to refuse that",
                     answer->listened[PLAYING_REFERENCE]);
    if (answer->faults.kinds)
        note_fault(self, folder->answers.trials - 1, is_repeated);
    self->has_begun = false;
    session_follow_part(self);
    result_sync(log_file(folder->log.text, LOG_EVENTS).text);
    return true;
}

static bool finish_trial(session *self, vahd_error *error)
{
    if (!session_is_complete(self))
        return fail_input(error, "error-incomplete");
    if (!save_answer(self, error))
        return false;
    session_go_on(self);
    return true;
}

bool session_advance(session *self, const json_t *request, vahd_error *error)
{
    switch (self->screen) {
    case SCREEN_WELCOME:
        self->is_welcomed = true;
        return explain(self) || lead_in(self, error);
    case SCREEN_PAGE:
        if (!session_save_page(self, json_object_get(request, "answers"), error))
            return false;
        /* The tracker may have been put down meanwhile, and no trial begins during a pause. */
        self->is_welcomed &= !self->daemon.paused;
        session_go_on(self);
        return true;
    case SCREEN_EXPLANATION:
        return lead_in(self, error);
    case SCREEN_RESET:
        return session_reset_head(self, error) &&
               (self->has_begun ? show(self, SCREEN_TRIAL) : begin_trial(self, error));
    case SCREEN_TRIAL:
        return finish_trial(self, error);
    default:
        return fail_input(error, "error-request");
    }
}
