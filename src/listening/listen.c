#include "listening/listen.h"
#include "listening/wording.h"

#include "listening/paradigms/paradigm.h"
#include "listening/resume.h"
#include "listening/session.h"
#include "scene/level_limits.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    session current;
    experimenter page;
    web_options web;
    web_server *server;
    listening_test *test;
    char *const *arguments; /* of the command */
    resumption resumed;
} listening_run;

static void predict_levels(test_item *item, const loaded_scene *loaded)
{
    item->seconds = INFINITY;
    for (test_condition *each = item->conditions; each < item->conditions + item->count; each++) {
        const size_t stimulus = 1 + scene_stimulus_index(loaded->description, each->stimulus);
        each->level = level_predict((level_setting){loaded, each->index, stimulus, .gain = 0});
        const double frames = (double)sound_frames(loaded->stimuli[stimulus - 1].samples);
        item->seconds = fmin(item->seconds, floor(100 * frames / loaded->rate) / 100);
    }
}

/* A source stays where an earlier part has left it. */
static bool check_unmoved(const listening_test *test, const listening_test *part,
                          const loaded_scene *loaded, vahd_error *error)
{
    while (test != part && !test->items->input)
        test = test->next;
    for (const test_item *item = part->items; test != part && item < part->items + part->item_count;
         item++)
        for (size_t i = 0; !item->input && i < item->count; i++)
            if (loaded->conditions[item->conditions[i].index].is_free_field)
                return fail_ini(error, part->text, item->line,
                                "the source stays where part '%s' has moved it; give part '%s' a "
                                "'direction' too, or put it first",
                                test->part, part->part);
    return true;
}

/* Fills one of `fits` for each part. */
static bool fit_parts(listening_test *test, const loaded_scene *loaded, test_fit *fits,
                      vahd_error *error)
{
    for (listening_test *part = test; part; part = part->next) {
        for (size_t i = 0; i < part->item_count; i++)
            predict_levels(&part->items[i], loaded);
        if (!check_unmoved(test, part, loaded, error) ||
            !test_fit_measure(fits++, part, loaded, error) ||
            (part->paradigm->measure && !part->paradigm->measure(part, loaded, error)))
            return false;
        test_fit_directions(part, loaded);
    }
    return true;
}

static bool approve(void *context, const loaded_scene *loaded, vahd_error *error)
{
    listening_run *self = context;
    session *current = &self->current;
    if (!fit_parts(self->test, loaded, current->fits, error) ||
        !resume_prepare(&self->resumed, current->folder, self->test, loaded, self->arguments,
                        error))
        return false;
    session_follow_part(current);
    snprintf(current->changes, sizeof current->changes, "%s", self->resumed.changes);
    return true;
}

static bool has_tracked_condition(const listening_test *test)
{
    for (; test; test = test->next)
        for (const test_item *item = test->items; item < test->items + test->item_count; item++)
            for (size_t i = 0; i < item->count; i++)
                if (item->conditions[i].tracking)
                    return true;
    return false;
}

static void warn_of_missing_tracker(const session *current)
{
    daemon_status status;
    if (has_tracked_condition(current->test) &&
        client_await_status(current->client, 0, &status, NULL) && !status.has_tracker)
        client_warn(current->client,
                    "the test has tracked conditions but no source of poses, so their trials will "
                    "be marked; give --tracker, send poses over OSC, or write tracking = off");
}

static bool open_session(session *current, vahd_error *error)
{
    const subject_folder *folder = current->folder;
    char marker[160];
    snprintf(marker, sizeof marker, "subject %s seed %llu row %zu", folder->subject,
             (unsigned long long)folder->seed, folder->row);
    if (!client_send(current->client, MESSAGE("/vahd/marker", TEXT(marker)), 1, error) ||
        !subject_folder_begin(current->folder, error))
        return false;
    fprintf(stderr, "vahd: %s: %zu of %zu trials are done\n", marker, folder->answers.trials,
            folder->trials.count);
    warn_of_missing_tracker(current);
    wording_warn_of_language(current->test);
    session_go_on(current);
    /* So that a request meant for an earlier run is stale. */
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    current->step = (json_int_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
    return true;
}

static bool start(void *context, in_process_client *client, vahd_error *error)
{
    listening_run *self = context;
    self->current.client = self->page.client = client;
    pthread_mutex_lock(&self->current.lock);
    self->server = experimenter_serve(&self->page, self->web, error);
    const bool good = self->server && open_session(&self->current, error);
    self->current.is_open = good;
    pthread_mutex_unlock(&self->current.lock);
    if (!good && self->server)
        web_server_close(self->server);
    return good;
}

static void stop(void *context)
{
    web_server_close(((listening_run *)context)->server);
}

static void on_event(void *context, const daemon_event *item)
{
    session_hear(&((listening_run *)context)->current, item);
}

/* Only the participant starts a sound. The test takes the button too: the daemon would leave a
 * hidden reference as it is, and so give it away. */
static void hand_over_controls(scene *description)
{
    description->autoplay = false;
    description->first_stimulus = 1;
    if (description->button == BUTTON_HOLD || description->button == BUTTON_TOGGLE) {
        description->button = BUTTON_REPORT;
        ini_section_remove(ini_file_find(description->text, "scene"), "button");
    }
}

bool listen_run(const listen_options *options, daemon_options daemon, scene *description,
                progress *listener, vahd_error *error)
{
    subject_folder folder;
    listening_test *test = test_file_read(description, error);
    listening_run self = {
        {test, &folder, .lock = PTHREAD_MUTEX_INITIALIZER, .playing = PLAYING_NOTHING},
        {.progress = session_progress, .context = &self.current},
        .web = {daemon.bind,
                options->http_port,
                {[WEB_PARTICIPANT] = {participant_routes, &self.current}}}};
    bool done =
        test && subject_folder_open(&folder, &options->who, test, description->path, error) &&
        (daemon.client = client_create(&(client_callbacks){&self, start, stop, on_event}, error));
    if (done) {
        hand_over_controls(description);
        daemon.log = folder.log.text;
        daemon.approve = approve;
        daemon.approver = &self;
        daemon.first_gains = &self.resumed.gains;
        self.test = test;
        self.current.pages = &test->pages;
        self.arguments = daemon.arguments;
        done = daemon_run(&daemon, description, listener, error);
        client_free(daemon.client);
    } else {
        scene_free(description);
    }
    if (done && *self.current.disk_failure.message)
        done = fail_system(error, "the last answer was not saved, and will be asked again: %s",
                           self.current.disk_failure.message);
    if (test)
        subject_folder_close(&folder);
    test_file_free(test);
    return done;
}

bool listen_check(const loaded_scene *loaded, size_t *trials, bool *is_upper_bound,
                  vahd_error *error)
{
    schedule made = {0};
    listening_test *test = test_file_read(loaded->description, error);
    test_fit fits[MAX_PARTS];
    bool good = test && fit_parts(test, loaded, fits, error);
    for (const listening_test *part = test; good && part; part = part->next)
        good = test_fit_check_levels(part, loaded,
                                     &(run_state){.gain = loaded->description->master_gain}, error);
    good = good && schedule_make(&made, test, 1, 0, error);
    if (good)
        wording_warn_of_language(test);
    *trials = made.count;
    *is_upper_bound = made.has_tracks;
    free(made.trials);
    test_file_free(test);
    return good;
}
