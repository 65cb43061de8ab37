#include "cli/command.h"
#include "cli/progress_bar.h"
#include "cli/shipped_files.h"
#include "core/memory.h"
#include "formats/output_file.h"
#include "formats/sofa/netcdf_file.h"
#include "formats/sofa/sofa_write.h"
#include "log/checksum.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const command commands[] = {
    {"demo", "hear a voice stay in place while a simulated head turns", command_demo},
    {"doctor", "check this computer, the headphones and the tracker", command_doctor},
    {"run", "render live under JACK, with the head set over OSC", command_run},
    {"listen", "run a listening test in a browser", command_listen},
    {"analyse", "turn the results of listening tests into a report", command_analyse},
    {"check", "load a scene without JACK, and describe it", command_check},
    {"bench", "time a scene on this machine, and say which period to choose", command_bench},
    {"ctl", "send a command to a running vahd and print the answer", command_ctl},
    {"render", "render a sound file offline", command_render},
    {"replay", "render what was heard in a logged run", command_replay},
    {"info", "describe a filter set, and check it by its sound", command_info},
    {"convert", "write a filter set as SOFA or a SoundScape Renderer WAV", command_convert},
    {"design", "design the weights of a virtual artificial head", command_design},
    {"synth", "make a BRIR set from weights and an array's room responses", command_synth},
    {"room", "simulate a shoebox room at microphones or at the ears", command_room},
    {"hrtf", "make one free-field set from another, or choose one for a listener", command_hrtf},
    {"ambisonics", "make binaural decoders, encode spherical arrays, make BRIRs",
     command_ambisonics},
    {"headphones", "make a headphone equaliser from measurements", command_headphones},
    {"measure", "measure heads, arrays, rooms and headphones with sweeps", command_measure},
    {"tracker", "find, watch, mount or simulate a head tracker", command_tracker},
    {"latency", "measure the time from motion to sound, and its parts", command_latency},
    {0},
};

static void end_without_partial_output(int number)
{
    output_file_remove_unfinished();
    signal(number, SIG_DFL);
    raise(number); /* so that the shell sees the signal, and stops its loop too */
}

static void handle_signals(void)
{
    static const int endings[] = {SIGINT, SIGTERM, SIGHUP};
    const struct sigaction action = {.sa_handler = end_without_partial_output};
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        struct sigaction inherited;
        sigaction(endings[i], NULL, &inherited);
        if (inherited.sa_handler != SIG_IGN) /* as under nohup */
            sigaction(endings[i], &action, NULL);
    }
    /* The write then fails, and is reported like any other. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

/* An output file would otherwise get the number of a closed stream, and our messages with it. */
static void occupy_closed_streams(void)
{
    int descriptor = 0;
    do
        descriptor = open("/dev/null", O_RDONLY);
    while (descriptor >= 0 && descriptor <= STDERR_FILENO);
    if (descriptor >= 0)
        close(descriptor);
}

/* The SOFA writer records the checksums of a command's inputs. */
static bool checksum_digits(const char *path, char digits[65], vahd_error *error)
{
    checksum sum;
    if (!checksum_of_file(path, &sum, error))
        return false;
    memcpy(digits, sum.digits, sizeof sum.digits);
    return true;
}

static bool run_command_line(int argc, char **argv, vahd_error *error)
{
    if (argc < 2 || strcmp(argv[1], "--version") != 0)
        return command_dispatch("vahd", commands, argc, argv, error);
    puts("vahd " VAHD_VERSION);
    return true;
}

int main(int argc, char **argv)
{
    netcdf_enter_program(argc, argv);
    occupy_closed_streams();
    handle_signals();
    sofa_write_use_checksum(checksum_digits);
    vahd_error error = {VAHD_FAILURE, "failed for an unknown reason"};
    const bool done = run_command_line(argc, argv, &error) && stdout_flush(&error);
    progress_bar_clear();
    if (done)
        return VAHD_OK;
    fprintf(stderr, "vahd: %s\n", error.message);
    /* The example is only named, never used: the user may have meant a file of their own. */
    char folder[PATH_MAX];
    for (int i = 1; i < argc; i++)
        if (strstr(error.message, argv[i]) && shipped_example_is_elsewhere(argv[i], folder))
            fprintf(stderr, "vahd: the example of that name is %s/%s\n", folder, argv[i]);
    return (int)error.status;
}
