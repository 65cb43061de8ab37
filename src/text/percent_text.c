#include "text/percent_text.h"

#include "core/memory.h"
#include "text/text_encoding.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool percent_is_needed(const char *text)
{
    return strpbrk(text, "\r\n") || !text_is_utf8(text, strlen(text));
}

char *percent_encode(const char *text, vahd_error *error)
{
    char *encoded = allocate(3 * strlen(text) + 1, 1, error), *out = encoded;
    for (const unsigned char *in = (const unsigned char *)text; encoded && *in; in++)
        if (*in < ' ' || *in > '~' || *in == '%' || *in == '"')
            out += snprintf(out, sizeof "%XX", "%%%02X", *in);
        else
            *out++ = (char)*in;
    return encoded;
}

bool percent_decode(char *text, vahd_error *error)
{
    char *out = text;
    for (const char *in = text; *in; in++) {
        if (*in != '%') {
            *out++ = *in;
            continue;
        }
        if (strspn(in + 1, "0123456789abcdefABCDEF") < 2 || strncmp(in, "%00", 3) == 0)
            return fail_input(error, "a %% is not followed by a byte from 01 to FF; write it %%25");
        *out++ = (char)strtol((char[]){in[1], in[2], 0}, NULL, 16);
        in += 2;
    }
    *out = '\0';
    return true;
}
