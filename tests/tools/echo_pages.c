/* Usage: echo_pages ADDRESS. Serves both roles, each with a route that answers with the role's name
 * and the request. Prints their URLs, and ends with its standard input. */
#include "listening/web/web_server.h"

#include <stdio.h>

static json_t *echo(void *role, const json_t *body, vahd_error *error)
{
    (void)error;
    return json_pack("{ssso}", "role", role, "body", json_deep_copy(body));
}

int main(int argc, char **argv)
{
    static const web_route routes[] = {{"POST", "api/echo", echo}, {0}};
    if (argc != 2)
        return 2;
    const web_options options = {argv[1], 0, {{routes, "participant"}, {routes, "experimenter"}}};
    vahd_error error;
    web_server *server = web_server_open(&options, &error);
    if (!server) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    printf("%s %s\n", web_server_url(server, WEB_PARTICIPANT),
           web_server_url(server, WEB_EXPERIMENTER));
    fflush(stdout);
    getchar();
    web_server_close(server);
    return 0;
}
