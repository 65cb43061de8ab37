#include "log/log_row.h"

#include "core/number.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    const char *name;
    size_t values;
    bool has_index;
} row_shape;

/* The names are stored, so they never change. Without a default, the compiler asks for the name of
 * each new kind. */
static row_shape event_shape(event_kind kind)
{
    /* clang-format off */
    switch (kind) {
    case ACTION_POSE:             return (row_shape){"pose", 3, false};
    case ACTION_POSITION:         return (row_shape){"position", 3, false};
    case ACTION_HEAD_DELAY:       return (row_shape){"head-delay", 1, false};
    case ACTION_CONDITION:        return (row_shape){"condition", 0, true};
    case ACTION_GAIN:             return (row_shape){"gain", 1, false};
    case ACTION_MUTE:             return (row_shape){"mute", 1, false};
    case ACTION_SOURCE_GAIN:      return (row_shape){"source-gain", 1, true};
    case ACTION_SOURCE_MUTE:      return (row_shape){"source-mute", 1, true};
    case ACTION_SOURCE_AZIMUTH:   return (row_shape){"source-azimuth", 1, true};
    case ACTION_SOURCE_ELEVATION: return (row_shape){"source-elevation", 1, true};
    case ACTION_SOURCE_DISTANCE:  return (row_shape){"source-distance", 1, true};
    case ACTION_STIMULUS:         return (row_shape){"stimulus", 1, true};
    case ACTION_LIVE:             return (row_shape){"live", 0, false};
    case ACTION_PLAY:             return (row_shape){"play", 0, false};
    case ACTION_PAUSE:            return (row_shape){"pause", 0, false};
    case ACTION_STOP:             return (row_shape){"stop", 0, false};
    case ACTION_SEEK:             return (row_shape){"seek", 1, false};
    case ACTION_LOOP:             return (row_shape){"loop", 1, false};
    case ACTION_REGION:           return (row_shape){"region", 2, false};
    case ACTION_CALIBRATE:        return (row_shape){"calibrate", 1, true};
    case ACTION_SCENE:            return (row_shape){"scene", 0, true};
    case ACTION_STALL:            return (row_shape){"stall", 0, false};
    case ACTION_FADE_IN:          return (row_shape){"fade-in", 0, false};
    case ACTION_SOUND_PLAY:       return (row_shape){"sound-play", 4, true};
    case ACTION_SOUND_STOP:       return (row_shape){"sound-stop", 1, true};
    case ACTION_SOUND_GAIN:       return (row_shape){"sound-gain", 2, true};
    case ACTION_SOUND_LOAD:       return (row_shape){"sound-load", 1, true};
    case ACTION_SOUND_STALL:      return (row_shape){"sound-stall", 0, true};
    case ACTION_SOUNDS_CUT:       return (row_shape){"sounds-cut", 0, false};
    case ACTION_END:              return (row_shape){"end", 1, false};
    case NOTE_COMMAND:            return (row_shape){"command", 0, false};
    case NOTE_MARKER:             return (row_shape){"marker", 0, false};
    case NOTE_BUTTON:             return (row_shape){"button", 1, false};
    case NOTE_TRACKER:            return (row_shape){"tracker", 0, false};
    case NOTE_SERVER:             return (row_shape){"server", 0, false};
    case NOTE_WARNING:            return (row_shape){"warning", 0, false};
    case NOTE_XRUN:               return (row_shape){"xrun", 1, false};
    case NOTE_DISCONNECTED:       return (row_shape){"disconnected", 0, true};
    case REPORT_START:            return (row_shape){"start", 3, true};
    case REPORT_FILTER:           return (row_shape){"filter", 4, true};
    case REPORT_SWITCHED:         return (row_shape){"switched", 0, true};
    case REPORT_ENDED:            return (row_shape){"ended", 0, false};
    case REPORT_LIMITER:          return (row_shape){"limiter", 1, false};
    case REPORT_TOO_LOUD:         return (row_shape){"too-loud", 0, false};
    case REPORT_DOSE:             return (row_shape){"dose", 3, false};
    case REPORT_BAD_INPUT:        return (row_shape){"bad-input", 1, false};
    case REPORT_LATE_WORKER:      return (row_shape){"late-worker", 1, false};
    case REPORT_RETIRED:          return (row_shape){"retired", 0, false};
    case REPORT_SOUND_STARTED:    return (row_shape){"sound-start", 1, true};
    case REPORT_SOUND_ENDED:      return (row_shape){"sound-end", 1, true};
    case REPORT_FINISH:           return (row_shape){"finish", 0, false};
    case EVENT_KINDS:             break;
    }
    /* clang-format on */
    return (row_shape){"unknown", 4, true};
}

static row_shape shape_of(int kind)
{
    static const row_shape own[] = {
        {"progress", 0, false}, {"input-signal", 1, false}, {"input-file", 0, true}};
    return kind >= ROW_PROGRESS && kind < ROW_UNKNOWN ? own[kind - ROW_PROGRESS]
                                                      : event_shape((event_kind)kind);
}

/* 0 if no valid character starts here. */
static size_t character_length(const unsigned char *text)
{
    static const unsigned long smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    if (*text < 0xc0 || *text >= 0xf8)
        return *text < 0x80;
    const size_t length = 2U + (*text >= 0xe0) + (*text >= 0xf0);
    unsigned long code = *text & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3fU);
    }
    const bool is_surrogate = code >= 0xd800 && code < 0xe000;
    return code < smallest[length] || code > 0x10ffff || is_surrogate ? 0 : length;
}

void log_text_clean(char *text)
{
    while (*text) {
        const size_t length = character_length((const unsigned char *)text);
        if (!length)
            *text = '?';
        else if ((unsigned char)*text < ' ')
            *text = ' ';
        text += length ? length : 1;
    }
}

/* With as few digits as read back the same. */
static char *put_number(char *end, double value)
{
    enum {
        ROOM = 32
    };
    double back = NAN;
    for (int digits = 15; digits <= 17 && back != value; digits++) {
        snprintf(end, ROOM, "%.*g", digits, value);
        number_parse(end, &back);
    }
    return end + strlen(end);
}

char *log_text_quote(char *end, char *text)
{
    log_text_clean(text);
    *end++ = '"';
    /* A spreadsheet would take these for a formula, quoted or not. */
    const char first = text[strspn(text, " ")];
    if (first && strchr("=+-@'", first))
        *end++ = '\'';
    for (const char *letter = text; *letter; letter++) {
        if (*letter == '"')
            *end++ = '"';
        *end++ = *letter;
    }
    *end++ = '"';
    return end;
}

static char *put_text(char *end, const char *original)
{
    char text[EVENT_TEXT];
    snprintf(text, sizeof text, "%.*s", EVENT_TEXT - 1, original);
    return log_text_quote(end, text);
}

static const char *role_of(const event *item)
{
    if (event_is_action(item))
        return "action";
    return item->kind < REPORT_START ? "note" : "report";
}

size_t log_row_format(const event *item, double seconds, char line[LOG_ROW_BYTES])
{
    const row_shape shape = shape_of(item->kind);
    char *end = line + snprintf(line, 128, "%" PRIu64 ",%.6f,%s,%s,", item->frame, seconds,
                                role_of(item), shape.name);
    if (shape.has_index)
        end += snprintf(end, 32, "%zu", item->index + 1);
    for (size_t i = 0; i < 4; i++) {
        *end++ = ',';
        const bool is_index = item->kind == REPORT_FILTER && i == 3;
        if (i < shape.values && !isnan(item->values[i]))
            end = put_number(end, is_index ? item->values[i] + 1 : item->values[i]);
    }
    *end++ = ',';
    if (*item->text)
        end = put_text(end, item->text);
    *end++ = '\n';
    return (size_t)(end - line);
}

static bool parse_whole(const char *text, double least, double *value)
{
    return number_parse(text, value) && *value >= least && *value < 0x1p53 &&
           *value == floor(*value);
}

bool log_row_parse(char *line, event *item, vahd_error *error)
{
    enum {
        FRAME,
        TIME,
        ROLE,
        NAME,
        INDEX,
        VALUES,
        CELLS = VALUES + 4
    };
    const char *cells[CELLS];
    for (size_t i = 0; i < CELLS; i++) {
        cells[i] = strsep(&line, ",");
        if (!line)
            return fail_input(error, "has too few columns");
    }
    int kind = 0;
    while (kind < ROW_UNKNOWN && strcmp(shape_of(kind).name, cells[NAME]) != 0)
        kind++;
    double frame = 0, index = 1;
    if (!parse_whole(cells[FRAME], 0, &frame))
        return fail_input(error, "'%.40s' is not a frame number", cells[FRAME]);
    *item = (event){(event_kind)kind, .frame = (uint64_t)frame};
    if (kind == ROW_UNKNOWN)
        return strcmp(cells[ROLE], "action") != 0 ||
               fail_input(error, "the action '%.40s' needs a newer vahd", cells[NAME]);
    if (kind == NOTE_MARKER) {
        line += *line == '"';
        snprintf(item->text, sizeof item->text, "%.*s", (int)strcspn(line, "\"\r\n"), line);
    }
    const row_shape shape = shape_of(kind);
    if (shape.has_index && kind != REPORT_FILTER && !parse_whole(cells[INDEX], 1, &index))
        return fail_input(error, "'%.40s' is not an index from 1", cells[INDEX]);
    item->index = (size_t)index - 1;
    const bool needs_values =
        event_is_action(item) || kind == REPORT_START || kind == ROW_INPUT_SIGNAL;
    for (size_t i = 0; needs_values && i < shape.values; i++)
        if (!number_parse(cells[VALUES + i], &item->values[i]))
            return fail_input(error, "value%zu, '%.40s', is not a number", i + 1,
                              cells[VALUES + i]);
    return true;
}
