#include "formats/sofa/netcdf_child.h"

#include "core/memory.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <netcdf.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <unistd.h>

/* Processor time after which a request counts as an endless loop. A read may have to unpack a chunk
 * of 4 GB. */
enum {
    HEADER_SECONDS = 10,
    MYSOFA_SECONDS = 30,
    READ_SECONDS = 120
};

bool netcdf_send(int channel, const void *data, size_t bytes)
{
    for (size_t done = 0; done < bytes;) {
        const ssize_t sent = send(channel, (const char *)data + done, bytes - done, MSG_NOSIGNAL);
        if (sent < 0 && errno != EINTR)
            return false;
        done += sent > 0 ? (size_t)sent : 0;
    }
    return true;
}

bool netcdf_receive(int channel, void *data, size_t bytes)
{
    for (size_t done = 0; done < bytes;) {
        errno = 0;
        const ssize_t got = recv(channel, (char *)data + done, bytes - done, MSG_WAITALL);
        if (got == 0 || (got < 0 && errno != EINTR))
            return false;
        done += got > 0 ? (size_t)got : 0;
    }
    return true;
}

int netcdf_child_detach(int channel)
{
    sigset_t none;
    sigemptyset(&none);
    for (int number = 1; number < NSIG; number++)
        signal(number, SIG_DFL);
    /* Ctrl-C reaches the whole process group, and is the parent's to answer. */
    signal(SIGINT, SIG_IGN);
    sigprocmask(SIG_SETMASK, &none, NULL);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});

    const int kept = dup2(channel, STDERR_FILENO + 1);
    closefrom(kept + 1);
    const int nowhere = open("/dev/null", O_RDWR);
    for (int standard = 0; nowhere >= 0 && standard <= STDERR_FILENO; standard++)
        dup2(nowhere, standard);
    return kept;
}

static void limit_processor_time(int seconds)
{
    setitimer(ITIMER_PROF, &(struct itimerval){.it_value.tv_sec = seconds}, NULL);
}

static void copy_printable(netcdf_text *to, const char *from, size_t length)
{
    length = strnlen(from, size_min(length, sizeof to->text - 1));
    while (length && from[length - 1] == ' ')
        length--;
    for (size_t i = 0; i < length; i++)
        to->text[i] = (char)(from[i] >= ' ' && from[i] <= '~' ? from[i] : '?');
    to->text[length] = '\0';
}

static int describe_axes(int file, netcdf_variable *variable)
{
    int dimensions[NETCDF_MAX_RANK], storage = NC_CONTIGUOUS;
    size_t chunk[NETCDF_MAX_RANK];
    int status = nc_inq_vardimid(file, variable->id, dimensions);
    if (status == NC_NOERR)
        status = nc_inq_var_chunking(file, variable->id, &storage, chunk);
    for (size_t axis = 0; status == NC_NOERR && axis < variable->rank; axis++) {
        char name[NC_MAX_NAME + 1] = "";
        status = nc_inq_dim(file, dimensions[axis], name, &variable->size[axis]);
        variable->axes[axis] =
            (char)(isalpha((unsigned char)name[0]) && !name[1] ? toupper((unsigned char)name[0])
                                                               : '?');
        if (storage == NC_CHUNKED)
            variable->chunk[axis] = size_max(chunk[axis], 1);
    }
    return status;
}

static int find(int file, const char *name, netcdf_variable *variable)
{
    *variable = (netcdf_variable){.size = {1, 1, 1, 1}, .chunk = {1, 1, 1, 1}};
    int rank = 0, status = nc_inq_varid(file, name, &variable->id);
    if (status == NC_ENOTVAR)
        return NC_NOERR;
    if (status != NC_NOERR || (status = nc_inq_varndims(file, variable->id, &rank)) != NC_NOERR)
        return status;
    if (rank > NETCDF_MAX_RANK)
        return NC_EMAXDIMS;
    variable->present = true;
    variable->rank = (size_t)rank;
    return describe_axes(file, variable);
}

static void read_attribute(int file, int variable, const char *name, netcdf_prose *value)
{
    nc_type type = NC_NAT;
    size_t length = 0;
    if (nc_inq_att(file, variable, name, &type, &length) != NC_NOERR || length == 0)
        return;
    void *data = allocate(length, type == NC_STRING ? sizeof(char *) : 1, NULL);
    if (data && type == NC_CHAR && nc_get_att_text(file, variable, name, data) == NC_NOERR)
        memcpy(value->text, data, size_min(length, sizeof value->text - 1));
    if (data && type == NC_STRING && nc_get_att_string(file, variable, name, data) == NC_NOERR) {
        const char *first = *(char **)data;
        if (first)
            memcpy(value->text, first, strnlen(first, sizeof value->text - 1));
        nc_free_string(length, data);
    }
    free(data);
}

static int read_box(int file, const netcdf_request *request, double *values)
{
    if (!values)
        return NC_ENOMEM;
    if (request->new_cache)
        nc_set_var_chunk_cache(file, request->variable, request->new_cache * sizeof(double), 101,
                               1);
    return nc_get_vara_double(file, request->variable, request->box.start, request->box.count,
                              values);
}

static bool send_reply(int channel, int status, netcdf_reply *reply)
{
    reply->ok = status == NC_NOERR;
    if (!reply->ok)
        copy_printable(&reply->text, nc_strerror(status), sizeof reply->text);
    return netcdf_send(channel, reply, sizeof *reply);
}

/* Kept from one request to the next: fresh memory would cost as much as the reading. */
static double *room_for(size_t count)
{
    static double *values;
    static size_t capacity;
    if (!values || count > capacity) {
        free(values);
        values = allocate(count, sizeof *values, NULL);
        capacity = count;
    }
    return values;
}

static bool answer(const char *path, int file, const netcdf_request *request, int channel)
{
    netcdf_reply reply = {0};
    limit_processor_time(request->action == NETCDF_READ ? READ_SECONDS : HEADER_SECONDS);
    if (request->action == NETCDF_MYSOFA) {
        limit_processor_time(MYSOFA_SECONDS);
        reply.verdict = mysofa_compare(path, file);
        return send_reply(channel, NC_NOERR, &reply);
    }
    if (request->action == NETCDF_FIND)
        return send_reply(channel, find(file, request->name.text, &reply.variable), &reply);
    if (request->action == NETCDF_ATTRIBUTE || request->action == NETCDF_PROSE) {
        netcdf_prose whole = {""};
        read_attribute(file, request->variable < 0 ? NC_GLOBAL : request->variable,
                       request->name.text, &whole);
        copy_printable(&reply.text, whole.text, sizeof whole.text);
        return send_reply(channel, NC_NOERR, &reply) &&
               (request->action == NETCDF_ATTRIBUTE || netcdf_send(channel, &whole, sizeof whole));
    }
    const size_t count = netcdf_volume(request->box.count);
    double *values = room_for(count);
    return send_reply(channel, read_box(file, request, values), &reply) &&
           (!reply.ok || netcdf_send(channel, values, count * sizeof *values));
}

/* If a file makes libnetcdf take all memory, the kernel is to end this process and no other. */
static void volunteer_for_oom_killer(void)
{
    FILE *score = fopen("/proc/self/oom_score_adj", "we");
    if (score) {
        fputs("1000", score);
        fclose(score);
    }
}

void netcdf_child_serve(const char *path, int channel)
{
    channel = netcdf_child_detach(channel);
    volunteer_for_oom_killer();
    limit_processor_time(HEADER_SECONDS);
    int file = 0;
    netcdf_reply opened = {0};
    netcdf_request request;
    if (send_reply(channel, nc_open(path, NC_NOWRITE, &file), &opened) && opened.ok)
        while (netcdf_receive(channel, &request, sizeof request) &&
               answer(path, file, &request, channel))
            continue;
    /* Not exit(): the buffers and the exit handlers are the parent's. */
    _exit(0);
}
