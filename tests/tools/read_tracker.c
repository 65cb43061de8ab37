/* read_tracker SOURCE [OPTION VALUE]...: prints each change of state and each sample in full, until
 * standard input ends. The options are those of --tracker, without their dashes. */
#include "tracking/tracker.h"

#include <stdio.h>

static void on_sample(tracker_listener *self, const tracker_sample *sample)
{
    (void)self;
    static const char *const headings[] = {"kept", "uncertain", "new"};
    const quaternion q = sample->orientation;
    printf("pose %s %.17g %.17g %.17g %.17g", headings[sample->heading], q.x, q.y, q.z, q.w);
    if (sample->has_position)
        printf(" %.17g %.17g %.17g", sample->position.x, sample->position.y, sample->position.z);
    putchar('\n');
}

static void on_state(tracker_listener *self, tracker_state state, const char *detail)
{
    (void)self;
    printf("%s %s\n", tracker_state_name(state), detail);
}

int main(int argc, char **argv)
{
    tracker_options options = TRACKER_OPTIONS_INIT;
    options.source = argv[1];
    vahd_error error = {VAHD_BAD_INPUT, "usage: read_tracker SOURCE [OPTION VALUE]..."};
    bool is_usable = argc % 2 == 0;
    for (int i = 2; is_usable && i < argc; i += 2) {
        void *field;
        const setting *option =
            setting_find((setting_group[]){{tracker_settings, &options}, {0}}, argv[i], &field);
        is_usable = option && option->parse(option, argv[i + 1], field, &error);
    }
    setvbuf(stdout, NULL, _IOLBF, 0);
    tracker_listener listener = {on_sample, on_state};
    tracker *source = is_usable ? tracker_open(&options, &listener, &error) : NULL;
    if (!source) {
        fprintf(stderr, "%s\n", error.message);
        return (int)error.status;
    }
    while (getchar() != EOF)
        continue;
    tracker_close(source);
    return 0;
}
