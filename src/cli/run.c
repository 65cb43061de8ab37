#include "checks/load_warnings.h"
#include "cli/progress_bar.h"
#include "cli/run_options.h"
#include "listening/experimenter.h"

#define NO_PORT SIZE_MAX

typedef struct {
    web_options web;
    experimenter page;
    web_server *server;
} page_service;

static const setting page_settings[] = {
    {"http-port", "PORT", "serve the experimenter's page; 0 takes a free port", parse_count,
     .offset = offsetof(web_options, port), .maximum = 65535},
    {0},
};

static bool open_page(void *context, in_process_client *client, vahd_error *error)
{
    page_service *self = context;
    self->page.client = client;
    self->server = experimenter_serve(&self->page, self->web, error);
    return self->server != NULL;
}

static void close_page(void *context)
{
    web_server_close(((page_service *)context)->server);
}

bool command_run(int argc, char **argv, vahd_error *error)
{
    page_service service = {.web.port = NO_PORT};
    const usage spec = {
        .name = "vahd run",
        .synopsis = "[SCENE.ini] [--filters SET] [OPTIONS]",
        .description = "Renders live as a JACK client with the ports in_1 ... in_N, out_left and "
                       "out_right. Prints 'ready' once it plays; Ctrl-C fades out and ends it. "
                       "Turn the head with: vahd ctl /vahd/head/ypr 30 0 0",
        .example = "vahd run --filters room.sofa --play speech.wav --loop",
        .groups = (setting_group[]){{page_settings, &service.web}, {0}},
    };
    load_warnings_enable();
    run_options options;
    bool done = run_options_read(&options, &spec, argc, argv, error);
    if (done && service.web.port != NO_PORT) {
        service.web.bind = options.daemon.bind;
        options.daemon.client =
            client_create(&(client_callbacks){&service, open_page, close_page, NULL}, error);
        done = options.daemon.client != NULL;
    }
    if (done) {
        done = daemon_run(&options.daemon, options.description, progress_bar(), error);
        options.description = NULL;
    }
    client_free(options.daemon.client);
    run_options_release(&options);
    return done;
}
