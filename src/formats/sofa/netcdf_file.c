#include "formats/sofa/netcdf_file.h"

#include "core/file_identity.h"
#include "core/memory.h"
#include "core/parallel.h"
#include "formats/sofa/netcdf_child.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    SILENT_SECONDS = 300,       /* a child that is stuck without working is then given up */
    BOX_VALUES = 1 << 17,       /* 1 MB of doubles */
    MAX_WHOLE_VALUES = 1 << 26, /* for netcdf_read_all */
    VALUES_PER_CHILD = 1 << 20, /* fewer do not repay the start of another */
    MAX_CACHED_VALUES = 1 << 23 /* in the tiles of all children together */
};

struct netcdf_file {
    pid_t child; /* 0 once it has been waited for */
    int channel;
    char *path;
    struct stat identity; /* from before it was opened */
};

/* Returns its wait status, or 0. */
static int await_child(netcdf_file *file)
{
    int status = 0;
    while (file->child > 0 && waitpid(file->child, &status, 0) < 0 && errno == EINTR)
        continue;
    file->child = 0;
    return status;
}

static bool fail_child_gone(netcdf_file *file, vahd_error *error)
{
    const bool is_stuck = errno == EAGAIN && file->child > 0;
    if (is_stuck)
        kill(file->child, SIGKILL);
    const int status = await_child(file), cause = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    if (WIFEXITED(status) && WEXITSTATUS(status) == 127) /* from the dynamic loader */
        return fail_system(error, "the process that reads it cannot load libnetcdf; install that, "
                                  "or add its folder to LD_LIBRARY_PATH");
    if (is_stuck)
        return fail_system(error, "reading it stood still for %d s; copy it to a local disk",
                           SILENT_SECONDS);
    if (cause == SIGKILL || cause == SIGTERM)
        return fail_system(error, "the process that read it was killed, perhaps for lack of "
                                  "memory; close other programs and try again");
    return fail_input(error,
                      "it %s the netCDF library, so it is damaged or not valid netCDF-4; get a "
                      "fresh copy, or write it again with a SOFA toolbox",
                      cause == SIGPROF ? "hangs" : "crashes");
}

static bool receive_reply(netcdf_file *file, netcdf_reply *reply, vahd_error *error)
{
    if (!netcdf_receive(file->channel, reply, sizeof *reply))
        return fail_child_gone(file, error);
    return reply->ok ||
           fail_input(error,
                      "cannot be read (%s): it is truncated, damaged, still being written or not "
                      "netCDF-4; get a fresh copy, or write it again with a SOFA toolbox",
                      reply->text.text);
}

static bool ask(netcdf_file *file, const netcdf_request *request, netcdf_reply *reply,
                vahd_error *error)
{
    return netcdf_send(file->channel, request, sizeof *request) ? receive_reply(file, reply, error)
                                                                : fail_child_gone(file, error);
}

static bool start_child(netcdf_file *file, const char *path, vahd_error *error)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0) {
        file->channel = ends[0];
        setsockopt(ends[0], SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){.tv_sec = SILENT_SECONDS},
                   sizeof(struct timeval));
        file->child = netcdf_child_start(path, ends[1]);
        close(ends[1]);
    }
    return file->child > 0 ||
           fail_system(error, "cannot start a process to read it: %s; close other programs",
                       strerror(errno));
}

netcdf_file *netcdf_open(const char *path, vahd_error *error)
{
    /* Resolved, because libnetcdf fetches whatever looks like a URL. */
    char *local = realpath(path, NULL);
    if (!local) {
        error_set(error, VAHD_BAD_INPUT, "%s; check the path", strerror(errno));
        return NULL;
    }
    netcdf_reply reply;
    netcdf_file *file = allocate(1, sizeof *file, error);
    if (file) {
        *file = (netcdf_file){.channel = -1, .path = local};
        stat(local, &file->identity);
    } else {
        free(local);
    }
    const bool ok = file && start_child(file, local, error) && receive_reply(file, &reply, error);
    if (ok)
        return file;
    netcdf_close(file);
    return NULL;
}

void netcdf_close(netcdf_file *file)
{
    if (!file)
        return;
    if (file->channel >= 0) {
        /* Ends the child even if another fork of this process holds a copy of our end. */
        shutdown(file->channel, SHUT_RDWR);
        close(file->channel);
    }
    await_child(file);
    free(file->path);
    free(file);
}

bool netcdf_find(netcdf_file *file, const char *name, netcdf_variable *variable, vahd_error *error)
{
    netcdf_request request = {.action = NETCDF_FIND};
    netcdf_reply reply;
    snprintf(request.name.text, sizeof request.name.text, "%s", name);
    if (!ask(file, &request, &reply, error))
        return false;
    *variable = reply.variable;
    return true;
}

bool netcdf_attribute(netcdf_file *file, const netcdf_variable *variable, const char *name,
                      netcdf_text *value, vahd_error *error)
{
    netcdf_request request = {.action = NETCDF_ATTRIBUTE, .variable = variable ? variable->id : -1};
    netcdf_reply reply;
    snprintf(request.name.text, sizeof request.name.text, "%s", name);
    if (!ask(file, &request, &reply, error))
        return false;
    *value = reply.text;
    return true;
}

bool netcdf_read_prose(netcdf_file *file, const char *name, netcdf_prose *value, vahd_error *error)
{
    netcdf_request request = {.action = NETCDF_PROSE, .variable = -1};
    netcdf_reply reply;
    snprintf(request.name.text, sizeof request.name.text, "%s", name);
    return ask(file, &request, &reply, error) &&
           (netcdf_receive(file->channel, value, sizeof *value) || fail_child_gone(file, error));
}

mysofa_verdict netcdf_try_mysofa(netcdf_file *file)
{
    netcdf_reply reply = {0};
    return ask(file, &(netcdf_request){.action = NETCDF_MYSOFA}, &reply, NULL) ? reply.verdict
                                                                               : MYSOFA_CRASHED;
}

static bool read_box(netcdf_file *file, const netcdf_request *request, double *values,
                     vahd_error *error)
{
    netcdf_reply reply;
    const size_t bytes = netcdf_volume(request->box.count) * sizeof *values;
    return ask(file, request, &reply, error) &&
           (netcdf_receive(file->channel, values, bytes) || fail_child_gone(file, error));
}

double *netcdf_read_all(netcdf_file *file, const netcdf_variable *variable, vahd_error *error)
{
    netcdf_request request = {.action = NETCDF_READ, .variable = variable->id};
    double count = 1;
    for (size_t axis = 0; axis < NETCDF_MAX_RANK; axis++)
        count *= (double)(request.box.count[axis] = variable->size[axis]);
    if (count > MAX_WHOLE_VALUES) {
        error_set(error, VAHD_BAD_INPUT, "has %.0f values, and the limit is %d; split the set",
                  count, MAX_WHOLE_VALUES);
        return NULL;
    }
    if (count > BOX_VALUES && !memory_check(2 * count * sizeof(double), error))
        return NULL; /* the child holds a copy */
    double *values = allocate((size_t)count, sizeof *values, error);
    if (values && read_box(file, &request, values, error))
        return values;
    free(values);
    return NULL;
}

/* The largest shape made of whole `unit`s that lies within `limit` and holds at most BOX_VALUES, or
 * else one unit. The fastest axes grow first. */
static void grow_shape(const size_t *unit, const size_t *limit, size_t *shape)
{
    for (size_t axis = 0; axis < NETCDF_MAX_RANK; axis++)
        shape[axis] = size_min(unit[axis], limit[axis]);
    for (size_t axis = NETCDF_MAX_RANK; axis-- > 0;)
        shape[axis] =
            size_min(limit[axis], shape[axis] * size_max(BOX_VALUES / netcdf_volume(shape), 1));
}

static size_t count_boxes(const size_t *shape, const netcdf_box *whole)
{
    size_t count = 1;
    for (size_t axis = 0; axis < NETCDF_MAX_RANK; axis++)
        count *= divide_up(whole->count[axis], shape[axis]);
    return count;
}

/* Among the boxes of `shape` that fill `whole`, the last axis varying fastest. */
static netcdf_box box_at(size_t index, const size_t *shape, const netcdf_box *whole)
{
    netcdf_box box;
    for (size_t axis = NETCDF_MAX_RANK; axis-- > 0;) {
        const size_t steps = divide_up(whole->count[axis], shape[axis]);
        const size_t offset = index % steps * shape[axis];
        box.start[axis] = whole->start[axis] + offset;
        box.count[axis] = size_min(shape[axis], whole->count[axis] - offset);
        index /= steps;
    }
    return box;
}

/* A tile is one large chunk or several small ones; it is read in pieces from a child's cache. */
typedef struct {
    const netcdf_variable *variable;
    netcdf_consumer *consume;
    void *context;
    netcdf_box whole;
    size_t tile_shape[NETCDF_MAX_RANK], piece_shape[NETCDF_MAX_RANK];
    netcdf_file *files[MAX_WORKERS];
    double *pieces[MAX_WORKERS];
} stream;

static bool stream_tile(void *context, size_t index, size_t worker, vahd_error *error)
{
    stream *self = context;
    const netcdf_box tile = box_at(index, self->tile_shape, &self->whole);
    netcdf_request request = {.action = NETCDF_READ,
                              .variable = self->variable->id,
                              .new_cache = netcdf_volume(self->variable->chunk)};
    if (!self->pieces[worker])
        self->pieces[worker] = allocate(netcdf_volume(self->piece_shape), sizeof(double), error);
    double *values = self->pieces[worker];
    bool ok = values != NULL;
    for (size_t piece = 0; ok && piece < count_boxes(self->piece_shape, &tile); piece++) {
        request.box = box_at(piece, self->piece_shape, &tile);
        ok = read_box(self->files[worker], &request, values, error) &&
             self->consume(self->context, &request.box, values, error);
        request.new_cache = 0;
    }
    return ok;
}

/* NULL if that fails, or if the path no longer leads to the same file. */
static netcdf_file *open_again(const netcdf_file *file)
{
    netcdf_file *again = netcdf_open(file->path, NULL);
    if (again && file_is_same(file_status(file->path), file->identity))
        return again;
    netcdf_close(again);
    return NULL;
}

bool netcdf_stream(netcdf_file *file, const netcdf_variable *variable, netcdf_consumer *consume,
                   void *context, progress *listener, vahd_error *error)
{
    static const size_t single[NETCDF_MAX_RANK] = {1, 1, 1, 1};
    stream self = {variable, consume, .context = context};
    if (netcdf_volume(variable->size) == 0)
        return true;
    grow_shape(variable->chunk, variable->size, self.tile_shape);
    grow_shape(single, self.tile_shape, self.piece_shape);
    memcpy(self.whole.count, variable->size, sizeof self.whole.count);
    const size_t tiles = count_boxes(self.tile_shape, &self.whole);
    const size_t wanted = size_min(size_min(parallel_workers(), tiles),
                                   size_min(netcdf_volume(variable->size) / VALUES_PER_CHILD,
                                            MAX_CACHED_VALUES / netcdf_volume(self.tile_shape)));
    size_t children = 1;
    self.files[0] = file;
    while (children < wanted && (self.files[children] = open_again(file)))
        children++;
    const bool ok =
        parallel_run_on(children, stream_tile, &self, tiles, listener, "reading", error);
    for (size_t worker = 0; worker < children; worker++)
        free(self.pieces[worker]);
    while (children > 1)
        netcdf_close(self.files[--children]);
    return ok;
}
