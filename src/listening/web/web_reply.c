#include "listening/web/web_reply.h"

#include "core/memory.h"
#include "log/log_row.h"

#include <stdlib.h>
#include <string.h>

static int reply(struct mg_connection *client, int status, const char *type, const char *headers,
                 const void *body, size_t size)
{
    mg_printf(client,
              "HTTP/1.1 %d %s\r\n"
              "Content-Type: %s; charset=utf-8\r\n"
              "Content-Length: %zu\r\n"
              "Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; "
              "img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
              "frame-ancestors 'none'\r\n"
              "Cross-Origin-Resource-Policy: same-origin\r\n"
              "Referrer-Policy: same-origin\r\n"
              "X-Content-Type-Options: nosniff\r\n"
              "Cache-Control: no-store\r\n"
              "Connection: close\r\n"
              "%s\r\n",
              status, mg_get_response_code_text(client, status), type, size, headers);
    if (strcmp(mg_get_request_info(client)->request_method, "HEAD") != 0)
        mg_write(client, body, size);
    return status;
}

int web_reply_file(struct mg_connection *client, const page_file *file, const char *headers)
{
    return reply(client, 200, mg_get_builtin_mime_type(file->name), headers, file->bytes,
                 file->size);
}

int web_reply_json(struct mg_connection *client, int status, json_t *value)
{
    char *text = json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
    json_decref(value);
    if (!text)
        return web_reply_refusal(client, 503, "Out of memory.");
    reply(client, status, "application/json", "", text, strlen(text));
    free(text);
    return status;
}

int web_reply_error(struct mg_connection *client, int status, const char *cause)
{
    return web_reply_json(client, status, json_pack("{so}", "error", json_from_bytes(cause)));
}

int web_reply_refusal(struct mg_connection *client, int status, const char *cause)
{
    return reply(client, status, "text/plain", "", cause, strlen(cause));
}

json_t *json_from_bytes(const char *text)
{
    json_t *result = json_string(text);
    char *copy = result ? NULL : copy_text(text, NULL);
    if (copy) {
        log_text_clean(copy);
        result = json_string(copy);
        free(copy);
    }
    return result;
}
