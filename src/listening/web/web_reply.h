/* Whole HTTP responses, each with the headers that confine a page. They return their status. */
#pragma once

#include "listening/web/page_files.h"

#include <civetweb.h>
#include <jansson.h>

/* `headers` is empty, or lines that end with CR LF. */
int web_reply_file(struct mg_connection *client, const page_file *file, const char *headers);
/* Releases `value`. */
int web_reply_json(struct mg_connection *client, int status, json_t *value);
int web_reply_error(struct mg_connection *client, int status, const char *cause);
/* Plain text, since a person may have opened the address. */
int web_reply_refusal(struct mg_connection *client, int status, const char *cause);

/* A JSON string of any bytes, such as a path: those that are not UTF-8 become question marks. */
json_t *json_from_bytes(const char *text);
