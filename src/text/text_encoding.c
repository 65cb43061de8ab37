#include "text/text_encoding.h"

#include "core/memory.h"

#include <iconv.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *name; /* iconv's */
    const char *mark;
    size_t mark_size;
} encoding;

/* UTF-32LE comes first because its mark begins with that of UTF-16LE. */
static const encoding marked_encodings[] = {
    {"UTF-32LE", "\xff\xfe\0\0", 4}, {"UTF-32BE", "\0\0\xfe\xff", 4}, {"UTF-16LE", "\xff\xfe", 2},
    {"UTF-16BE", "\xfe\xff", 2},     {"UTF-8", "\xef\xbb\xbf", 3},
};

/* Without a mark, UTF-16 shows itself by the zero half of each ASCII character. */
static const char *unmarked_encoding(const char *bytes, size_t size)
{
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < size; i++)
        zeros[i % 2] += bytes[i] == '\0';
    if (zeros[1] > size / 4)
        return "UTF-16LE";
    return zeros[0] > size / 4 ? "UTF-16BE" : "UTF-8";
}

static encoding find_encoding(const char *bytes, size_t size)
{
    for (size_t i = 0; i < COUNT_OF(marked_encodings); i++) {
        const encoding known = marked_encodings[i];
        if (size >= known.mark_size && memcmp(bytes, known.mark, known.mark_size) == 0)
            return known;
    }
    return (encoding){unmarked_encoding(bytes, size), "", 0};
}

/* The most that the text can take as UTF-8: only ASCII bytes are sure not to grow. */
static size_t decoded_bound(const char *bytes, size_t size)
{
    size_t bound = 0;
    for (size_t i = 0; i < size; i++)
        bound += bytes[i] & 0x80 ? 3 : 1;
    return bound + size / 2;
}

/* Writes a string. Returns false if the input is not in that encoding, or holds a zero. */
static bool convert(const char *from, const char *bytes, size_t size, char *text, size_t room)
{
    iconv_t converter = iconv_open("UTF-8", from);
    if (converter == (iconv_t)-1)
        return false;
    char *in = (char *)bytes, *out = text;
    const bool whole = iconv(converter, &in, &size, &out, &room) != (size_t)-1;
    iconv_close(converter);
    *out = '\0';
    return whole && strlen(text) == (size_t)(out - text);
}

/* The length of the UTF-8 character at `bytes`; 0 if there is none. */
static size_t character_size(const unsigned char *bytes, size_t size)
{
    const unsigned char lead = bytes[0];
    if (lead < 0x80)
        return 1;
    const size_t length = 2U + (lead >= 0xe0) + (lead >= 0xf0);
    if (lead < 0xc2 || lead > 0xf4 || length > size)
        return 0;
    for (size_t i = 1; i < length; i++)
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
    const bool is_overlong = (lead == 0xe0 && bytes[1] < 0xa0) || (lead == 0xf0 && bytes[1] < 0x90);
    const bool is_unassigned =
        (lead == 0xed && bytes[1] > 0x9f) || (lead == 0xf4 && bytes[1] > 0x8f);
    return is_overlong || is_unassigned ? 0 : length;
}

typedef struct {
    bool has_wide;  /* a UTF-8 character beyond ASCII */
    bool has_stray; /* a byte that belongs to none */
} byte_kinds;

static byte_kinds classify(const char *bytes, size_t size)
{
    byte_kinds found = {0};
    for (size_t i = 0, length = 0; i < size; i += size_max(length, 1)) {
        length = character_size((const unsigned char *)bytes + i, size - i);
        found.has_wide |= length > 1;
        found.has_stray |= length == 0;
    }
    return found;
}

bool text_is_utf8(const char *bytes, size_t size)
{
    return !classify(bytes, size).has_stray;
}

/* Line by line, since a file that two editors have touched has lines of both kinds, and one stray
 * byte must not garble the accents of the others. */
static bool convert_mixed(const char *bytes, size_t size, char *text, size_t room,
                          vahd_error *error)
{
    const char *const end = bytes + size, *const limit = text + room;
    for (size_t line = 1; bytes < end; line++) {
        size_t length = 0;
        while (bytes + length < end && !strchr("\r\n", bytes[length]))
            length++;
        length += text_line_end_size(bytes + length, (size_t)(end - bytes) - length);
        const byte_kinds found = classify(bytes, length);
        const size_t left = (size_t)(limit - text);
        if (found.has_stray && found.has_wide)
            return fail_input(error,
                              "line %zu: mixes UTF-8 with another encoding, so its accents are "
                              "in doubt; retype them, and save the file as UTF-8",
                              line);
        /* Latin-1 takes the five bytes that Windows-1252 leaves undefined. */
        if (!found.has_stray)
            *(char *)mempcpy(text, bytes, length) = '\0';
        else if (!convert("WINDOWS-1252", bytes, length, text, left) &&
                 !convert("ISO-8859-1", bytes, length, text, left))
            return fail_input(error, "line %zu: is not UTF-8; save the file as that", line);
        text += strlen(text);
        bytes += length;
    }
    return true;
}

size_t text_line_end_size(const char *bytes, size_t size)
{
    if (size >= 3 && memcmp(bytes, "\r\r\n", 3) == 0)
        return 3;
    return size >= 2 && memcmp(bytes, "\r\n", 2) == 0 ? 2 : size > 0;
}

char *text_decode(const char *bytes, size_t size, vahd_error *error)
{
    const encoding found = find_encoding(bytes, size);
    const size_t room = decoded_bound(bytes, size);
    char *text = allocate(room + 1, 1, error);
    if (!text || convert(found.name, bytes + found.mark_size, size - found.mark_size, text, room))
        return text;
    const bool may_be_legacy = found.mark_size == 0 && strcmp(found.name, "UTF-8") == 0;
    if (may_be_legacy && !memchr(bytes, '\0', size)) {
        if (convert_mixed(bytes, size, text, room, error))
            return text;
        free(text);
        return NULL;
    }
    free(text);
    if (found.mark_size)
        error_set(error, VAHD_BAD_INPUT,
                  "is marked as %s but is damaged or cut short; save it again as UTF-8",
                  found.name);
    else
        error_set(error, VAHD_BAD_INPUT,
                  "is not a text file (it holds zero bytes); save it as plain text or CSV");
    return NULL;
}

size_t text_prefix_length(const char *text, size_t most)
{
    size_t length = strnlen(text, most);
    while (length + 3 > most && ((unsigned char)text[length] & 0xC0) == 0x80)
        length--;
    return length;
}
