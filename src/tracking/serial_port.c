#include "tracking/serial_port.h"

#include "core/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <libserialport.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <termios.h>
#include <unistd.h>

struct serial_port {
    struct sp_port *device; /* NULL for a pseudo-terminal, which libserialport cannot open */
    int descriptor;
    char path[PATH_MAX];
};

/* The products are the Teensy's USB modes that include a serial port. */
static bool is_teensy(int vendor, int product)
{
    return vendor == 0x16C0 &&
           (product == 0x0483 || product == 0x0487 || product == 0x0489 || product == 0x048A ||
            product == 0x048B || product == 0x048C || product == 0x04D5);
}

static const char *or_empty(const char *text)
{
    return text ? text : "";
}

bool serial_port_list(serial_port_visitor *visit, void *context, vahd_error *error)
{
    struct sp_port **ports;
    if (sp_list_ports(&ports) != SP_OK)
        return fail_system(error, "cannot list the serial ports; name the tracker by its path");
    for (struct sp_port **port = ports; *port; port++) {
        serial_port_info info = {
            .path = sp_get_port_name(*port),
            .description = or_empty(sp_get_port_description(*port)),
            .serial_number = or_empty(sp_get_port_usb_serial(*port)),
        };
        info.is_usb = sp_get_port_usb_vid_pid(*port, &info.vendor, &info.product) == SP_OK;
        info.is_teensy = info.is_usb && is_teensy(info.vendor, info.product);
        visit(&info, context);
    }
    sp_free_port_list(ports);
    return true;
}

typedef struct {
    size_t count;
    char path[PATH_MAX];
} teensy_search;

static void note_teensy(const serial_port_info *port, void *context)
{
    teensy_search *search = context;
    if (port->is_teensy && search->count++ == 0)
        snprintf(search->path, sizeof search->path, "%s", port->path);
}

static bool find_teensy(teensy_search *search, vahd_error *error)
{
    if (!serial_port_list(note_teensy, search, error))
        return false;
    if (search->count == 0)
        return fail_system(error, "no Teensy found; plug it in, or name a port that "
                                  "`vahd tracker list` shows");
    if (search->count > 1)
        return fail_input(error, "%zu Teensy ports found; name one that `vahd tracker list` shows",
                          search->count);
    return true;
}

static bool fail_open(const char *path, vahd_error *error)
{
    if (errno == EACCES)
        return fail_input(error,
                          "%s: permission denied; join the group that owns it (often "
                          "dialout), or install the tracker's udev rule",
                          path);
    if (errno == EBUSY || errno == EWOULDBLOCK)
        return fail_system(error, "%s: in use; close the other program that reads it", path);
    return fail_system(error, "%s: %s; plug the tracker in, or see `vahd tracker list`", path,
                       strerror(errno));
}

static bool fail_no_port(const char *path, vahd_error *error)
{
    return fail_input(error, "%s: not a serial port; see `vahd tracker list`", path);
}

/* Two readers would each get some of the bytes. */
static bool lock(serial_port *self, vahd_error *error)
{
    return flock(self->descriptor, LOCK_EX | LOCK_NB) == 0 || fail_open(self->path, error);
}

static bool open_terminal(serial_port *self, vahd_error *error)
{
    self->descriptor = open(self->path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (self->descriptor < 0)
        return fail_open(self->path, error);
    struct termios mode;
    if (tcgetattr(self->descriptor, &mode) != 0)
        return errno == ENOTTY ? fail_no_port(self->path, error) : fail_open(self->path, error);
    cfmakeraw(&mode);
    return lock(self, error) &&
           (tcsetattr(self->descriptor, TCSANOW, &mode) == 0 || fail_open(self->path, error));
}

static bool open_device(serial_port *self, vahd_error *error)
{
    struct sp_port *device = self->device;
    if (sp_open(device, SP_MODE_READ_WRITE) != SP_OK)
        return fail_open(self->path, error);
    sp_get_port_handle(device, &self->descriptor);
    fcntl(self->descriptor, F_SETFD, FD_CLOEXEC);
    if (!lock(self, error))
        return false;
    if (sp_set_bits(device, 8) != SP_OK || sp_set_parity(device, SP_PARITY_NONE) != SP_OK ||
        sp_set_stopbits(device, 1) != SP_OK ||
        sp_set_flowcontrol(device, SP_FLOWCONTROL_NONE) != SP_OK)
        return fail_open(self->path, error);
    /* Boards with native USB send nothing until DTR is up. Some adapters have no such line. */
    sp_set_dtr(device, SP_DTR_ON);
    return true;
}

static bool open_path(serial_port *self, const char *path, vahd_error *error)
{
    struct stat status;
    if (!realpath(path, self->path) || stat(self->path, &status) != 0)
        return fail_open(path, error);
    if (!S_ISCHR(status.st_mode))
        return fail_no_port(path, error);
    if (sp_get_port_by_name(self->path, &self->device) == SP_OK)
        return open_device(self, error);
    self->device = NULL;
    return open_terminal(self, error);
}

serial_port *serial_port_open(const char *source, int baud, vahd_error *error)
{
    teensy_search search = {0};
    const bool automatic = strcmp(source, "auto") == 0;
    if (automatic && !find_teensy(&search, error))
        return NULL;
    serial_port *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->descriptor = -1;
    if (!open_path(self, automatic ? search.path : source, error) ||
        !serial_port_set_baud(self, baud, error)) {
        serial_port_close(self);
        return NULL;
    }
    tcflush(self->descriptor, TCIFLUSH);
    return self;
}

void serial_port_close(serial_port *self)
{
    if (!self)
        return;
    if (self->device) {
        sp_close(self->device);
        sp_free_port(self->device);
    } else if (self->descriptor >= 0) {
        close(self->descriptor);
    }
    free(self);
}

int serial_port_descriptor(const serial_port *self)
{
    return self->descriptor;
}

const char *serial_port_path(const serial_port *self)
{
    return self->path;
}

bool serial_port_set_baud(serial_port *self, int baud, vahd_error *error)
{
    if (self->device && sp_set_baudrate(self->device, baud) != SP_OK)
        return fail_input(error, "%s: cannot run at %d baud; choose another --baud", self->path,
                          baud);
    return true;
}

bool serial_port_send(serial_port *self, const char *text)
{
    return write(self->descriptor, text, strlen(text)) == (ssize_t)strlen(text);
}

bool serial_port_send_line(serial_port *self, const char *line, vahd_error *error)
{
    const size_t length = strlen(line);
    const struct iovec parts[] = {{(void *)line, length}, {"\n", 1}};
    if (writev(self->descriptor, parts, 2) != (ssize_t)length + 1)
        return fail_system(error, "%s: the tracker takes no commands; check its cable", self->path);
    return true;
}
