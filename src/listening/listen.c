#include "listening/listen.h"

#include "listening/session.h"

#include <stdlib.h>

typedef struct {
    session seat;
    experimenter page;
    web_options web;
    web_server *server;
} listening_run;

static bool approve(void *context, const loaded_scene *loaded, vahd_error *error)
{
    session *seat = context;
    return test_fit_measure(&seat->fit, seat->test, loaded, error);
}

static bool open_sitting(session *seat, vahd_error *error)
{
    const subject_folder *folder = seat->folder;
    char marker[160];
    snprintf(marker, sizeof marker, "subject %s seed %llu row %zu", folder->subject,
             (unsigned long long)folder->seed, folder->row);
    if (!client_send(seat->client, MESSAGE("/vahd/marker", TEXT(marker)), 1, error) ||
        !subject_folder_begin(seat->folder, error))
        return false;
    fprintf(stderr, "vahd: %s: %zu of %zu trials are done\n", marker, folder->answers.trials,
            folder->trials.count);
    seat->screen = folder->answers.trials < folder->trials.count ? SCREEN_WELCOME : SCREEN_DONE;
    /* So that a request meant for an earlier run is stale. */
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    seat->step = (json_int_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
    return true;
}

static bool start(void *context, in_process_client *client, vahd_error *error)
{
    listening_run *self = context;
    self->seat.client = self->page.client = client;
    pthread_mutex_lock(&self->seat.lock);
    self->server = experimenter_serve(&self->page, self->web, error);
    const bool good = self->server && open_sitting(&self->seat, error);
    self->seat.is_open = good;
    pthread_mutex_unlock(&self->seat.lock);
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
    session_hear(&((listening_run *)context)->seat, item);
}

/* Only the participant starts a sound. The test takes the button too: the daemon would leave a
 * hidden reference as it is, and so give it away. */
static void hand_over_controls(scene *plan)
{
    plan->autoplay = false;
    plan->first_stimulus = 1;
    if (plan->button == BUTTON_HOLD || plan->button == BUTTON_TOGGLE) {
        plan->button = BUTTON_REPORT;
        ini_section_remove(ini_file_find(plan->text, "scene"), "button");
    }
}

bool listen_run(const listen_options *options, daemon_options daemon, scene *plan,
                progress *listener, vahd_error *error)
{
    subject_folder folder;
    listening_test *test = test_file_read(plan, error);
    listening_run self = {
        {test, &folder, .lock = PTHREAD_MUTEX_INITIALIZER, .playing = PLAYING_NOTHING},
        {.progress = session_progress, .context = &self.seat},
        .web = {daemon.bind,
                options->http_port,
                {[WEB_PARTICIPANT] = {participant_routes, &self.seat}}}};
    bool done =
        test && subject_folder_open(&folder, &options->who, test, plan->path, error) &&
        (daemon.client = client_create(&(client_callbacks){&self, start, stop, on_event}, error));
    if (done) {
        hand_over_controls(plan);
        daemon.log = folder.log.text;
        daemon.approve = approve;
        daemon.approver = &self.seat;
        done = daemon_run(&daemon, plan, listener, error);
        client_free(daemon.client);
    } else {
        scene_free(plan);
    }
    if (done && *self.seat.disk_failure.message)
        done = fail_system(error, "the last answer was not saved, and will be asked again: %s",
                           self.seat.disk_failure.message);
    if (test)
        subject_folder_close(&folder);
    test_file_free(test);
    return done;
}

bool listen_check(const loaded_scene *loaded, size_t *trials, vahd_error *error)
{
    schedule planned = {0};
    listening_test *test = test_file_read(loaded->description, error);
    const bool good = test && test_fit_measure(&(test_fit){0}, test, loaded, error) &&
                      schedule_make(&planned, test, 1, 0, error);
    *trials = planned.count;
    free(planned.trials);
    test_file_free(test);
    return good;
}
