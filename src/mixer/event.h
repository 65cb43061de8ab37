/* All that passes to and from the audio thread, apart from sound. A run's log is a list of these,
 * and applying its actions to a new mixer gives the same sound again. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Indices count from 0. */
typedef enum {
    /* Actions. Each takes effect from the first frame of a block. */
    ACTION_POSE,             /* values: yaw, pitch, roll */
    ACTION_POSITION,         /* values: the listener's x, y and z in metres */
    ACTION_HEAD_DELAY,       /* values: ms, on top of each condition's `tracker-delay` */
    ACTION_CONDITION,        /* index; values: the `home` of run_state, which is not logged */
    ACTION_GAIN,             /* values: dB */
    ACTION_MUTE,             /* values: 0 or 1 */
    ACTION_SOURCE_GAIN,      /* index: input; values: dB */
    ACTION_SOURCE_MUTE,      /* index: input; values: 0 or 1 */
    ACTION_SOURCE_AZIMUTH,   /* index: input; values: degrees */
    ACTION_SOURCE_ELEVATION, /* index: input; values: degrees */
    ACTION_SOURCE_DISTANCE,  /* index: input; values: metres */
    ACTION_STIMULUS,         /* index; values: 1 to keep the place if the sound is the same */
    ACTION_LIVE,             /* the live inputs in place of a stimulus */
    ACTION_PLAY,
    ACTION_PAUSE,
    ACTION_STOP,
    ACTION_SEEK,      /* values: seconds */
    ACTION_LOOP,      /* values: 0 or 1 */
    ACTION_REGION,    /* values: from and to, in seconds; 0 and 0 for none */
    ACTION_CALIBRATE, /* index: first output; values: how many outputs, 0 for off */
    ACTION_SCENE,     /* index: scenes loaded before it; `scene`. Later indices are into this one */
    ACTION_STALL,     /* the disk was late: the stimulus waits for this block */
    ACTION_FADE_IN,   /* all outputs rise from silence */
    /* The sounds beside the selected stimulus. In the first four, index: the stimulus. */
    ACTION_SOUND_PLAY,  /* values: see play_value; `file` */
    ACTION_SOUND_STOP,  /* values: frames from here to the start of its fade-out */
    ACTION_SOUND_GAIN,  /* values: dB, and the number of the file that it is for */
    ACTION_SOUND_LOAD,  /* values: the number of `file`, which later plays will name */
    ACTION_SOUND_STALL, /* index: the voice that waits for the disk in this block */
    ACTION_SOUNDS_CUT,  /* the server is gone, and every sound has ended */
    ACTION_END,         /* values: frames from here to the end of the fade-out */

    /* Notes: the audio thread only gives them their frame. */
    NOTE_COMMAND,      /* text */
    NOTE_MARKER,       /* text */
    NOTE_BUTTON,       /* values: 1 pressed, 0 released */
    NOTE_TRACKER,      /* text: its state */
    NOTE_SERVER,       /* text: the phase of the audio server; values: its number */
    NOTE_WARNING,      /* text: what the experimenter should know */
    NOTE_XRUN,         /* values: how many since the last note */
    NOTE_DISCONNECTED, /* index: the output that has lost a connection */

    /* Reports. */
    REPORT_START,    /* a new mixer, before its first actions. index: scene; values: rate, block */
    REPORT_FILTER,   /* index: position in the grid; values: its angles, then the input */
    REPORT_SWITCHED, /* index: the condition whose fade ends in this block */
    REPORT_ENDED,    /* index: the stimulus, which has played to its end */
    REPORT_LIMITER,  /* values: the most reduction in this block, in dB */
    REPORT_TOO_LOUD, /* the output was about to pass `max-level` by its margin, and is muted */
    REPORT_DOSE, /* values: LAeq of each ear in dB SPL, and seconds, from the start of the run */
    REPORT_BAD_INPUT,     /* values: samples of this block that were replaced by silence */
    REPORT_LATE_WORKER,   /* values: tasks that the audio thread did again in this block */
    REPORT_RETIRED,       /* `scene` has faded out, and may be freed */
    REPORT_SOUND_STARTED, /* at its first frame. index: the stimulus; values: the voice */
    REPORT_SOUND_ENDED,   /* the same, at the frame after its last */
    REPORT_FINISH,        /* `frame` is the length of the run */
    EVENT_KINDS
} event_kind;

typedef enum {
    PLAY_DELAY, /* frames from here to the onset */
    PLAY_VOICE, /* from 1 */
    PLAY_GAIN,  /* dB */
    PLAY_FILE   /* the number of a loaded file; 0 for the stimulus's own */
} play_value;

enum {
    EVENT_TEXT = 256 /* bytes, with the terminator */
};

typedef struct {
    event_kind kind;
    uint64_t frame; /* of the output, from the start of the run */
    size_t index;
    double values[4];
    struct loaded_scene *scene;
    char text[EVENT_TEXT]; /* for actions and reports, the name that `index` stands for, if any */
    const struct loaded_sound *file;
} event;

static inline bool event_is_action(const event *item)
{
    return item->kind <= ACTION_END;
}

/* These have a frame of their own, within the block. */
static inline bool event_is_within_block(const event *item)
{
    return item->kind == REPORT_SOUND_STARTED || item->kind == REPORT_SOUND_ENDED;
}

/* All others were sent to the audio thread. */
static inline bool event_is_from_audio(const event *item)
{
    return item->kind == ACTION_STALL || item->kind == ACTION_SOUND_STALL ||
           item->kind >= NOTE_XRUN;
}

typedef struct event_sink {
    void (*put)(struct event_sink *self, const event *item);
} event_sink;

static inline bool event_moves_head(const event *item)
{
    return item->kind == ACTION_POSE || item->kind == ACTION_POSITION;
}

/* What comes many times a second while the head or a source moves. It wakes no thread. */
static inline bool event_is_routine(const event *item)
{
    return event_moves_head(item) || item->kind == ACTION_SOURCE_AZIMUTH ||
           item->kind == ACTION_SOURCE_ELEVATION || item->kind == ACTION_SOURCE_DISTANCE ||
           item->kind == REPORT_FILTER || item->kind == NOTE_COMMAND;
}
