/* The child process behind netcdf_file.h, and the messages that the two exchange. */
#pragma once

#include "formats/sofa/netcdf_file.h"

#include <sys/types.h>

typedef struct {
    enum {
        NETCDF_FIND,
        NETCDF_ATTRIBUTE,
        NETCDF_PROSE,
        NETCDF_READ,
        NETCDF_MYSOFA
    } action;
    int variable; /* an id; negative for the file itself */
    netcdf_text name;
    netcdf_box box;
    size_t new_cache; /* if not 0, the chunk cache is emptied and sized for this many values */
} netcdf_request;

/* One follows the opening and one each request; after a good read, the box's doubles follow, and
 * after NETCDF_PROSE a netcdf_prose. */
typedef struct {
    bool ok;
    netcdf_text text; /* the attribute, or the cause of the failure */
    netcdf_variable variable;
    mysofa_verdict verdict;
} netcdf_reply;

/* Sheds the parent's signal handlers, files and terminal. Returns the channel's new number. */
int netcdf_child_detach(int channel);
/* Starts a process that serves `channel`. Returns its id, or -1 with errno set. */
pid_t netcdf_child_start(const char *path, int channel);
/* For a new process: answers requests on the socket until it closes. */
_Noreturn void netcdf_child_serve(const char *path, int channel);

/* Both are false once the other side has gone; errno is EAGAIN if the socket timed out instead. */
bool netcdf_send(int channel, const void *data, size_t bytes);
bool netcdf_receive(int channel, void *data, size_t bytes);
