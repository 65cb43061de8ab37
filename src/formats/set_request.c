#include "formats/set_request.h"

#include "core/memory.h"
#include "formats/list_columns.h"

bool parse_layout(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)self;
    const setting names = {.choices = (const char *const[]){"ring", "pairs", "hesuvi", NULL}};
    int index = 0;
    if (!parse_choice(&names, text, &index, error))
        return false;
    *(wav_layout *)field = (wav_layout)(LAYOUT_RING + index);
    return true;
}

bool parse_front(const setting *self, const char *text, void *field, vahd_error *error)
{
    set_front *front = field;
    front->is_given = parse_number(self, text, &front->yaw, error);
    return front->is_given;
}

const setting set_request_settings[] = {
    {.name = "emitter",
     .value_name = "K",
     .help = "keep only input K of the set, counted from 1",
     .parse = parse_count,
     .offset = offsetof(set_request, emitter),
     .minimum = 1,
     .maximum = 1e6},
    {.name = "mirror",
     .help = "negate the set's azimuths and yaws",
     .parse = parse_switch,
     .offset = offsetof(set_request, mirror)},
    {.name = "swap-ears",
     .help = "exchange the set's left and right",
     .parse = parse_switch,
     .offset = offsetof(set_request, swap_ears)},
    {.name = "list-columns",
     .value_name = "NAMES",
     .help = "a pyBinSim list's leading columns: yaw, pitch, roll, x, y, z, input or skip",
     .parse = parse_list_columns,
     .offset = offsetof(set_request, list_columns)},
    {.name = "layout",
     .value_name = "ring|pairs|hesuvi",
     .help = "a WAV's channels: head yaws (default), two for each input, or HeSuVi's 14",
     .parse = parse_layout,
     .offset = offsetof(set_request, layout)},
    FRONT_SETTING(0),
    DISTANCE_SETTING(0),
    {.name = "shared-tail",
     .value_name = "MS",
     .help = "from this time on, every filter has the frontal one's tail; saves memory",
     .parse = parse_number,
     .offset = offsetof(set_request, shared_tail),
     .minimum = MIN_SHARED_TAIL,
     .maximum = MAX_SHARED_TAIL},
    {0},
};

bool set_request_check_emitter(const set_request *request, size_t inputs, vahd_error *error)
{
    return request->emitter <= inputs ||
           fail_input(error, "has %zu input%s, " NO_SUCH_EMITTER " %zu; count them from 1", inputs,
                      inputs == 1 ? "" : "s", request->emitter);
}

bool set_request_check_memory(const set_request *request, set_shape shape, vahd_error *error)
{
    const double bytes = (double)shape.positions * (double)shape.inputs * EARS *
                         (double)shape.taps * sizeof(float) * request->playing_rate / shape.rate;
    /* The responses, and their spectra at about twice the size. */
    return bytes < 1e6 || memory_check(3 * bytes, error);
}
