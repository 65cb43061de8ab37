#include "formats/sofa/sofa_write.h"

#include "core/memory.h"
#include "formats/sofa/netcdf_child.h"
#include "formats/sofa/sofa_store.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

static const vector3 front = {1, 0, 0}, up = {0, 0, 1};
/* SOFA's own default, since a set does not know the head's width. */
static const vector3 ear_positions[EARS] = {{0, 0.09, 0}, {0, -0.09, 0}};

static bool fill_slab(double *slab, const sofa_dataset *dataset, size_t measurement,
                      size_t receiver, vahd_error *error)
{
    const float *first = dataset->samples + measurement * dataset->stride.measurement +
                         receiver * dataset->stride.receiver;
    for (size_t e = 0; e < dataset->size.emitter; e++)
        for (size_t n = 0; n < dataset->size.tap; n++) {
            const double value = first[e * dataset->stride.emitter + n];
            const char *fault = sofa_value_fault(value);
            if (fault)
                return fail_input(error,
                                  "measurement %zu, emitter %zu, receiver %zu: sample %zu would be "
                                  "%s; check the levels of the inputs",
                                  measurement + 1, e + 1, receiver + 1, n + 1, fault);
            slab[n * dataset->size.emitter + e] = value;
        }
    return true;
}

static bool feed_child(int channel, const sofa_dataset *dataset, progress *listener,
                       vahd_error *error)
{
    const sofa_index size = dataset->size;
    const size_t slabs = size.measurement * size.receiver;
    double *slab = allocate(size.tap * size.emitter, sizeof *slab, error);
    bool ok = slab != NULL, listening = true;
    for (size_t i = 0; ok && listening && i < slabs; i++) {
        ok = fill_slab(slab, dataset, i / size.receiver, i % size.receiver, error);
        listening = ok && netcdf_send(channel, slab, size.tap * size.emitter * sizeof *slab);
        progress_report(listener, "writing", i + 1, slabs);
    }
    free(slab);
    if (!ok)
        return false;
    sofa_outcome outcome;
    if (!netcdf_receive(channel, &outcome, sizeof outcome))
        outcome = (sofa_outcome){.cause = {"the netCDF library gave up"}};
    return outcome.ok ||
           fail_system(error, "cannot write: %s; check that the disk has %.0f MB free",
                       outcome.cause.text,
                       ceil((double)(slabs * size.tap * size.emitter * sizeof(double)) / 1e6));
}

static bool store_through_child(const char *path, const sofa_dataset *dataset,
                                const sofa_history *inherited, progress *listener,
                                vahd_error *error)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return fail_system(error, "cannot write: %s; close other programs", strerror(errno));
    const pid_t child = fork();
    if (child == 0)
        sofa_store(path, dataset, inherited, ends[1]);
    close(ends[1]);
    const bool ok =
        child > 0
            ? feed_child(ends[0], dataset, listener, error)
            : fail_system(error, "cannot start a process to write it: %s; close other programs",
                          strerror(errno));
    shutdown(ends[0], SHUT_RDWR);
    close(ends[0]);
    while (child > 0 && waitpid(child, NULL, 0) < 0 && errno == EINTR)
        continue;
    return ok;
}

static bool write_dataset(output_file *file, sofa_dataset dataset, progress *listener,
                          vahd_error *error)
{
    static const sofa_provenance unknown;
    sofa_history inherited;
    if (!dataset.origin)
        dataset.origin = &unknown;
    const bool ok = sofa_history_collect(&inherited, dataset.origin, error) &&
                    (store_through_child(output_file_temporary_path(file), &dataset, &inherited,
                                         listener, error) ||
                     fail_within(error, "%s", output_file_name(file)));
    sofa_history_release(&inherited);
    return ok;
}

static const char *room_convention(size_t emitters)
{
    return emitters > 1 ? "SingleRoomMIMOSRIR" : "SingleRoomSRIR";
}

static sofa_pose pose_in_set(const filter_set *set, size_t position, const vector3 *places)
{
    const angles at = set->grid[position];
    if (set->shape.kind == SET_FREE_FIELD)
        return (sofa_pose){front, up, vector_from_direction(at.yaw, at.pitch), {0, 0, 0}};
    const quaternion head = quaternion_from_angles(at);
    return (sofa_pose){quaternion_rotate(head, front), quaternion_rotate(head, up),
                       set->shape.inputs == 1 ? places[0] : (vector3){0},
                       set->places ? set->places[position] : (vector3){0}};
}

/* `given` is seen from the listener's first place, and 0,0,0 where it is unknown. */
static void place_in_room(const filter_set *set, const vector3 *given, vector3 *places)
{
    for (size_t i = 0; given && i < set->shape.inputs; i++)
        places[i] = set->places && vector_length(given[i]) > 0
                        ? vector_add(given[i], set->places[0])
                        : given[i];
}

bool sofa_write_set(output_file *file, const filter_set *set, const sofa_provenance *origin,
                    progress *listener, vahd_error *error)
{
    const set_shape shape = set->shape;
    const bool free_field = shape.kind == SET_FREE_FIELD;
    vector3 *places = allocate(shape.inputs, sizeof *places, error);
    sofa_pose *poses = places ? allocate(shape.positions, sizeof *poses, error) : NULL;
    if (poses && origin)
        place_in_room(set, origin->input_positions, places);
    for (size_t m = 0; poses && m < shape.positions; m++)
        poses[m] = pose_in_set(set, m, places);
    const sofa_dataset dataset = {
        .convention = free_field ? "SimpleFreeFieldHRIR" : room_convention(shape.inputs),
        .has_listener_name = free_field,
        .spherical_sources = free_field,
        .is_decoder = set->ambisonic_order > 0,
        .rate = shape.rate,
        .size = {shape.positions, shape.inputs, EARS, shape.taps, 0},
        .stride = {shape.inputs * EARS * shape.taps, EARS * shape.taps, shape.taps, 1, 0},
        .samples = set->samples,
        .poses = poses,
        .receivers = ear_positions,
        .emitters = shape.inputs > 1 ? places : NULL,
        .origin = origin,
    };
    const bool ok = poses && write_dataset(file, dataset, listener, error);
    free(poses);
    free(places);
    return ok;
}

static bool array_moves(const response_set *set)
{
    for (size_t s = 1; s < set->shape.sources; s++)
        if (vector_length(vector_subtract(set->poses[s].position, set->poses->position)) > 0)
            return true;
    return false;
}

static sofa_pose pose_in_room(const response_set *set, size_t source)
{
    const quaternion heading = quaternion_from_angles(set->poses[source].heading);
    return (sofa_pose){.view = quaternion_rotate(heading, front),
                       .up = quaternion_rotate(heading, up),
                       .source = response_set_source_in_room(set, source),
                       .listener = set->poses[source].position};
}

bool sofa_write_responses(output_file *file, const response_set *set, response_kind kind,
                          const sofa_provenance *origin, progress *listener, vahd_error *error)
{
    const response_shape shape = set->shape;
    const bool moves = array_moves(set);
    const size_t emitters = kind == RESPONSES_ROOM && !moves ? shape.sources : 1;
    const size_t measurements = kind == RESPONSES_ROOM && !moves ? 1 : shape.sources;
    const size_t per_source = shape.receivers * shape.taps;
    sofa_pose *poses = allocate(measurements, sizeof *poses, error);
    for (size_t m = 0; poses && m < measurements; m++)
        poses[m] = (sofa_pose){
            front, up, emitters > 1 ? (vector3){0} : set->source_positions[m], {0, 0, 0}};
    for (size_t m = 0; poses && moves && m < measurements; m++)
        poses[m] = pose_in_room(set, m);
    const char *const conventions[] = {[RESPONSES_ROOM] = room_convention(emitters),
                                       [RESPONSES_STEERING] = "GeneralFIR",
                                       [RESPONSES_HEADPHONES] = "SimpleHeadphoneIR"};
    const sofa_dataset dataset = {
        .convention = conventions[kind],
        .has_listener_name = kind == RESPONSES_HEADPHONES,
        .is_headphones = kind == RESPONSES_HEADPHONES,
        .spherical_sources = kind == RESPONSES_STEERING,
        .rate = shape.rate,
        .size = {measurements, emitters, shape.receivers, shape.taps, 0},
        .stride = {per_source, per_source, shape.taps, 1, 0},
        .samples = set->samples,
        .poses = poses,
        .receivers = set->receiver_positions,
        .emitters = kind == RESPONSES_HEADPHONES ? set->receiver_positions
                    : emitters > 1               ? set->source_positions
                                                 : NULL,
        .origin = origin,
    };
    const bool ok = poses && write_dataset(file, dataset, listener, error);
    free(poses);
    return ok;
}
