#include "formats/sofa/sofa_store.h"

#include "core/memory.h"
#include "formats/sofa/netcdf_child.h"
#include "formats/sofa/sofa_file.h"
#include "formats/sofa/sofa_points.h"
#include "text/text_encoding.h"

#include <errno.h>
#include <netcdf.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static const char dimension_names[] = "ICMREN";

typedef struct {
    const sofa_dataset *dataset;
    int file, dimensions[sizeof dimension_names - 1];
    int status; /* the first failure, after which nothing more is done */
} store;

static void put_text(store *self, int variable, const char *name, const char *text)
{
    if (!self->status)
        self->status = nc_put_att_text(self->file, variable, name, strlen(text), text);
}

/* libmysofa refuses a file with an attribute of about 4 kB, so a longer text goes on in NAME_2...
 */
static void put_global(store *self, const char *name, const char *text)
{
    char numbered[NC_MAX_NAME + 1];
    for (int part = 1; !self->status && text && (*text || part == 1); part++) {
        const size_t length = text_prefix_length(text, SOFA_LONGEST_ATTRIBUTE);
        snprintf(numbered, sizeof numbered, "%s_%d", name, part);
        self->status =
            nc_put_att_text(self->file, NC_GLOBAL, part > 1 ? numbered : name, length, text);
        text += length;
    }
}

static void put_globals(store *self, const sofa_history *inherited)
{
    const sofa_dataset *dataset = self->dataset;
    const sofa_provenance *origin = dataset->origin;
    char date[32];
    strftime(date, sizeof date, "%Y-%m-%d %H:%M:%S",
             gmtime_r(&(time_t){time(NULL)}, &(struct tm){0}));
    /* The conventions that name a listener prescribe the room's type. The description remains. */
    const bool is_reverberant = origin->room && !dataset->has_listener_name;
    const char *of_headphones = dataset->is_headphones ? "" : NULL;
    const sofa_attribute globals[] = {
        {"Conventions", "SOFA"},
        {"Version", "2.1"},
        {"SOFAConventions", dataset->convention},
        {"SOFAConventionsVersion", "1.0"},
        {"DataType", dataset->size.emitter > 1 ? "FIR-E" : "FIR"},
        {"RoomType", is_reverberant ? "reverberant" : "free field"},
        {"RoomDescription", origin->room},
        {"Title", origin->title ? origin->title : ""},
        {"DateCreated", date},
        {"DateModified", date},
        {"APIName", "vahd"},
        {"APIVersion", VAHD_VERSION},
        {"AuthorContact", ""},
        {"Organization", ""},
        {"License", *inherited->licence ? inherited->licence
                                        : "No license provided, ask the author for permission"},
        {"DatabaseName", ""},
        {"ListenerShortName", dataset->has_listener_name ? "" : NULL},
        {"ListenerDescription", of_headphones},
        {"ReceiverDescription", of_headphones},
        {"EmitterDescription", of_headphones},
        {"SourceDescription", of_headphones},
        {"SourceManufacturer", of_headphones},
        {"SourceModel", of_headphones},
        {"SourceURI", of_headphones},
        {"Comment", ""},
        {"History", inherited->history},
        {"VahdFormat", "1"},
        {SOFA_DECODER_ATTRIBUTE, dataset->is_decoder ? SOFA_DECODER_FORMAT : NULL},
        {"VahdCommand", inherited->command},
        {"VahdInputs", inherited->inputs},
    };
    for (size_t i = 0; i < COUNT_OF(globals); i++) {
        const char *value = globals[i].value;
        for (const sofa_attribute *own = origin->attributes; own && own->name; own++)
            if (own->value && strcmp(own->name, globals[i].name) == 0)
                value = NULL;
        put_global(self, globals[i].name, value);
    }
    for (const sofa_attribute *own = origin->attributes; own && own->name; own++)
        put_global(self, own->name, own->value);
}

static size_t count_emitters(const sofa_dataset *dataset)
{
    return dataset->is_headphones ? dataset->size.receiver : dataset->size.emitter;
}

static void define_dimensions(store *self)
{
    const sofa_index size = self->dataset->size;
    const size_t sizes[] = {
        1, 3, size.measurement, size.receiver, count_emitters(self->dataset), size.tap};
    for (size_t i = 0; !self->status && i < COUNT_OF(sizes); i++)
        self->status =
            nc_def_dim(self->file, (char[]){dimension_names[i], 0}, sizes[i], &self->dimensions[i]);
}

/* Contiguous doubles: libmysofa misreads floats and most kinds of compression. */
static int define(store *self, const char *name, const char *axes)
{
    int dimensions[NETCDF_MAX_RANK], variable = 0, rank = 0;
    for (; axes[rank]; rank++)
        dimensions[rank] = self->dimensions[strchr(dimension_names, axes[rank]) - dimension_names];
    if (!self->status)
        self->status = nc_def_var(self->file, name, NC_DOUBLE, rank, dimensions, &variable);
    if (!self->status)
        self->status = nc_def_var_chunking(self->file, variable, NC_CONTIGUOUS, NULL);
    return variable;
}

static void put_values(store *self, int variable, const double *values)
{
    if (!self->status)
        self->status = values ? nc_put_var_double(self->file, variable, values) : NC_ENOMEM;
}

/* `count` points, `stride` bytes apart; a stride of 0 repeats one. */
typedef struct {
    const vector3 *first;
    size_t count, stride;
    bool spherical;
} point_list;

static void put_points(store *self, const char *name, const char *axes, point_list points)
{
    const int variable = define(self, name, axes);
    put_text(self, variable, "Type", points.spherical ? "spherical" : "cartesian");
    put_text(self, variable, "Units", points.spherical ? "degree, degree, metre" : "metre");
    double *values = allocate(points.count, 3 * sizeof *values, NULL);
    for (size_t i = 0; values && i < points.count; i++) {
        vector3 v = *(const vector3 *)((const char *)points.first + i * points.stride);
        if (points.spherical) {
            const angles direction = sofa_snap_angles(vector_direction(v));
            v = (vector3){direction.yaw + (direction.yaw < 0 ? 360 : 0), direction.pitch,
                          vector_length(v)};
        }
        memcpy(values + 3 * i, (double[]){v.x, v.y, v.z}, 3 * sizeof *values);
    }
    put_values(self, variable, values);
    free(values);
}

static void put_geometry(store *self)
{
    static const vector3 origin = {0, 0, 0}, front = {1, 0, 0}, up = {0, 0, 1};
    const sofa_dataset *dataset = self->dataset;
    const size_t count = dataset->size.measurement, step = sizeof *dataset->poses;
    /* The conventions that name a listener keep it in one place. */
    put_points(self, "ListenerPosition", dataset->has_listener_name ? "IC" : "MC",
               (point_list){&dataset->poses->listener, dataset->has_listener_name ? 1 : count, step,
                            false});
    put_points(self, "ListenerView", "MC", (point_list){&dataset->poses->view, count, step, false});
    put_points(self, "ListenerUp", "MC", (point_list){&dataset->poses->up, count, step, false});
    put_points(self, "ReceiverPosition", "RCI",
               (point_list){dataset->receivers, dataset->size.receiver, sizeof(vector3), false});
    put_points(self, "SourcePosition", "MC",
               (point_list){&dataset->poses->source, count, step, dataset->spherical_sources});
    /* The source's axes, along which its emitters lie, are the room's. */
    put_points(self, "SourceView", "IC", (point_list){&front, 1, 0, false});
    put_points(self, "SourceUp", "IC", (point_list){&up, 1, 0, false});
    put_points(self, "EmitterPosition", "ECI",
               (point_list){dataset->emitters ? dataset->emitters : &origin,
                            count_emitters(dataset), dataset->emitters ? sizeof(vector3) : 0,
                            false});
}

static void put_timing(store *self)
{
    const int rate = define(self, "Data.SamplingRate", "I");
    put_text(self, rate, "Units", "hertz");
    put_values(self, rate, &self->dataset->rate);
    double *zeros = allocate(self->dataset->size.receiver, sizeof *zeros, NULL);
    put_values(self, define(self, "Data.Delay", self->dataset->size.emitter > 1 ? "IRI" : "IR"),
               zeros);
    free(zeros);
}

static void put_responses(store *self, int channel)
{
    const sofa_index size = self->dataset->size;
    const int variable = define(self, "Data.IR", size.emitter > 1 ? "MRNE" : "MRN");
    const size_t count[] = {1, 1, size.tap, size.emitter};
    double *slab = allocate(netcdf_volume(count), sizeof *slab, NULL);
    for (size_t i = 0; !self->status && i < size.measurement * size.receiver; i++) {
        const size_t start[] = {i / size.receiver, i % size.receiver, 0, 0};
        if (!slab)
            self->status = NC_ENOMEM;
        else if (!netcdf_receive(channel, slab, netcdf_volume(count) * sizeof *slab))
            self->status = EPIPE;
        else
            self->status = nc_put_vara_double(self->file, variable, start, count, slab);
    }
    free(slab);
}

void sofa_store(const char *path, const sofa_dataset *dataset, const sofa_history *inherited,
                int channel)
{
    channel = netcdf_child_detach(channel);
    signal(SIGXFSZ, SIG_IGN);
    store self = {.dataset = dataset};
    errno = 0;
    self.status = nc_create(path, NC_NETCDF4 | NC_CLOBBER, &self.file);
    if (!self.status)
        self.status = nc_set_fill(self.file, NC_NOFILL, &(int){0});
    put_globals(&self, inherited);
    define_dimensions(&self);
    put_geometry(&self);
    put_timing(&self);
    put_responses(&self, channel);
    if (!self.status)
        self.status = nc_close(self.file);

    /* The library's own word for all of these is "HDF error". */
    const bool from_disk = errno == ENOSPC || errno == EDQUOT || errno == EFBIG || errno == EIO;
    sofa_outcome outcome = {.ok = self.status == NC_NOERR};
    snprintf(outcome.cause.text, sizeof outcome.cause.text, "%s",
             nc_strerror(from_disk ? errno : self.status));
    /* A parent that a signal ended may have removed the file just before we made it anew. */
    if (!netcdf_send(channel, &outcome, sizeof outcome))
        unlink(path);
    _exit(0);
}
