/* One participant working through a test: the state behind docs/listening/pages.md. participant.c
 * serves the page and calls session.c, which leads from screen to screen. Both call
 * session_sound.c, which sends commands to the daemon and handles its events. */
#pragma once

#include "core/memory.h"
#include "listening/experimenter.h"
#include "listening/subject_folder.h"
#include "listening/test_fit.h"

#include <pthread.h>

typedef enum {
    SCREEN_WELCOME,
    SCREEN_EXPLANATION,
    SCREEN_RESET,
    SCREEN_TRIAL,
    SCREEN_DONE,
    SCREEN_PAGE,
    SCREEN_DECLINED
} screen_kind;

/* Beside the slots. */
enum {
    PLAYING_REFERENCE = MAX_SLOTS,
    PLAYING_NOTHING
};

/* The daemon, as last asked. */
typedef struct {
    const char *paused; /* a key of the wording, or NULL */
    bool is_playing, is_out_of_range, is_out_of_area, is_on_loudspeakers, has_log;
    size_t dropouts; /* xruns and gaps */
    double rate, gain;
    double position; /* seconds into the stimulus */
    angles pose;
    bool has_pose; /* somebody supplies it */
} daemon_report;

/* What a paradigm plays beside the selected stimulus. */
typedef struct {
    const listening_test *test; /* whose sounds they are; NULL if there are none */
    const char *signal;
    bool has_masker;
} own_sounds;

typedef struct session {
    const listening_test *test; /* the part of the present trial */
    subject_folder *folder;
    const page_list *pages;
    test_fit fit, fits[MAX_PARTS]; /* of that part, and of each */
    in_process_client *client;

    pthread_mutex_t lock; /* over all below, and the folder */
    bool is_open, has_other_scene, is_tracker_active;
    screen_kind screen;
    json_int_t step;
    daemon_report daemon;
    vahd_error disk_failure; /* of the last answer; its message is empty if that was saved */
    /* How this run differs from the one that it resumes; or empty. It goes into each row. */
    char changes[MAX_COMMENT + 1];
    size_t marked_trials; /* of this run, with a fault */
    char marked[160];     /* their count and the last one, for the experimenter */

    const test_page *page;         /* on SCREEN_PAGE */
    char page_name[MAX_NAME + 32]; /* in person.csv */
    bool is_welcomed;              /* in this run */
    const test_attribute *explained;

    bool has_begun; /* the trial */
    bool has_sounded;
    bool was_reference_last; /* of the buttons pressed in the trial */
    trial_answer answer;
    double began;           /* on clock_seconds */
    double counted_until;   /* the listening time, on the same clock */
    double pointed;         /* the last press of the button in a pointing test, on the same clock */
    size_t dropouts_before; /* the trial */
    size_t playing, before_reference; /* a slot, or PLAYING_ */
    own_sounds sounding;
} session;

/* Their context is a session. They take its lock, which all other functions expect to be held. */
extern const web_route participant_routes[];
void session_hear(session *self, const daemon_event *item);
json_t *session_progress(void *context);

/* From 0. After the last trial it stays at the last. */
static inline size_t session_trial_index(const session *self)
{
    return size_min(self->folder->answers.trials, self->folder->trials.count - 1);
}

static inline const test_trial *session_trial(const session *self)
{
    return &self->folder->trials.trials[session_trial_index(self)];
}

/* Sets `test` and `fit` once the present trial is another. */
void session_follow_part(session *self);
/* Whether that slot, or the reference, has played for long enough. */
bool session_has_heard(const session *self, size_t slot);
bool session_is_complete(const session *self);
void session_ask_daemon(session *self);
/* Adds the daemon's latest faults to the open trial. Without one, they are dropped. */
void session_gather_faults(session *self);
/* Asks the daemon once it has rendered `frame`, and has found all faults up to there. */
void session_await_faults(session *self, uint64_t frame);

bool session_is_declined(const session *self);
/* Sets `page` if one is due before the present trial, or after the last. */
bool session_find_page(session *self);
json_t *session_view_page(const session *self);
/* Shows what comes next, at the start and after each page or trial. */
void session_go_on(session *self);

/* Neither a lost tracker nor a mute keeps anyone from reading or answering questions. */
static inline const char *session_pause(const session *self)
{
    const bool is_silent = self->screen == SCREEN_DONE || self->screen == SCREEN_PAGE ||
                           self->screen == SCREEN_DECLINED;
    return is_silent ? NULL : self->daemon.paused;
}

/* The errors of these are keys of the wording, and tell a participant nothing else. */
bool session_advance(session *self, const json_t *request, vahd_error *error);
bool session_save_page(session *self, const json_t *given, vahd_error *error);
bool session_play(session *self, size_t slot, vahd_error *error);
/* Stops the sound, and marks the log with "trial N `what`". `frame` may be NULL. */
bool session_stop(session *self, const char *what, uint64_t *frame, vahd_error *error);
/* Ends a paradigm's own sounds, if there are any. */
void session_silence(session *self, bool goes_on);
/* Sends a bundle. `what` is as above, or NULL for no marker. */
bool session_command(session *self, const message *messages, size_t count, const char *what,
                     uint64_t *frame, vahd_error *error);
/* Sends a bundle that chooses a condition, and waits until a sound can start in it. */
bool session_prepare(session *self, const message *messages, size_t count, const char *what,
                     vahd_error *error);
/* Makes the sound that plays follow `answer.region`. */
bool session_apply_region(session *self, vahd_error *error);
/* A press of the button in a pointing test: it leads on, plays the sound, or takes the answer. */
bool session_point(session *self, vahd_error *error);
bool session_reset_head(session *self, vahd_error *error);
/* Leaves the open trial for the prompt to reset the head. Its answers are kept. */
void session_prompt_reset(session *self);
