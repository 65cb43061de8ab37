#include "listening/answer_json.h"

#include "listening/web/web_reply.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

static json_t *json_from_argument(const argument *value)
{
    if (value->type == 's')
        return json_from_bytes(value->text);
    if (!isfinite(value->number))
        return json_null();
    return value->type == 'f' ? json_real(value->number) : json_integer((json_int_t)value->number);
}

void answer_json_add(json_t *answers, const message *reply)
{
    const char *key = strrchr(reply->address, '/') + 1;
    json_t *values = json_array();
    for (size_t i = 0; i < reply->count; i++)
        json_array_append_new(values, json_from_argument(&reply->arguments[i]));
    const bool is_listed = strstr(reply->address, "/list/") || strstr(reply->address, "/grid/");
    if (!is_listed || strcmp(key, "end") == 0) {
        json_object_set_new(answers, key, values);
        return;
    }
    if (!json_object_get(answers, key))
        json_object_set_new(answers, key, json_array());
    json_array_append_new(json_object_get(answers, key), values);
}
