#include "log/replay.h"
#include "cli/command.h"
#include "cli/progress_bar.h"
#include "log/logged_trial.h"

#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

static bool parse_folder(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)self;
    file_folders *list = field;
    struct stat status;
    if (stat(text, &status) != 0 || !S_ISDIR(status.st_mode))
        return fail_input(error, "'%s' is not a folder", text);
    if (list->count == MAX_FILE_FOLDERS)
        return fail_input(error, "at most %d folders can be searched", MAX_FILE_FOLDERS);
    list->folders[list->count++] = text;
    return true;
}

static const setting replay_settings[] = {
    {"output", "OUT.wav", "the result, as --record would have written it", parse_output_path,
     .offset = offsetof(replay_job, output)},
    {"files", "DIR", "where filters and stimuli have moved to; repeatable", parse_folder,
     .offset = offsetof(replay_job, moved), .repeatable = true},
    {0},
};

static const setting trial_settings[] = {
    {"trial", "N", "only this trial of a listening test; DIR may be the participant's folder",
     parse_count, .minimum = 1, .maximum = 1e9},
    {0},
};

/* `found` must outlive the job. */
static bool choose_trial(replay_job *job, size_t number, logged_trial *found, vahd_error *error)
{
    if (!logged_trial_find(job->folder, number, found, error))
        return false;
    job->folder = found->log.text;
    job->start = found->start;
    job->end = found->end;
    return job->end > job->start ||
           fail_input(error, "%s: trial %zu ends where it starts", job->folder, number);
}

static void describe_trial(size_t number, const logged_trial *found)
{
    fprintf(stderr, "vahd: trial %zu is frames %" PRIu64 " to %" PRIu64 " of %s", number,
            found->start, found->end, found->log.text);
    if (found->answers > 1)
        fprintf(stderr, ", the last of %zu attempts", found->answers);
    fputc('\n', stderr);
}

static void warn(const replay_job *job, const replay_result *result)
{
    if (result->is_cut)
        fprintf(stderr, "vahd: warning: %s was cut short; %s holds the first %.2f s of the %s\n",
                job->folder, job->output, result->seconds, job->end ? "trial" : "run");
    if (result->changes_rate)
        fprintf(stderr, "vahd: warning: the rate changed during the run; %s keeps the first\n",
                job->output);
    if (strcmp(result->author, VAHD_VERSION) != 0)
        fprintf(stderr, "vahd: warning: %s was logged by vahd %s, whose sound may have differed\n",
                job->folder, result->author);
}

bool command_replay(int argc, char **argv, vahd_error *error)
{
    replay_job job = {0};
    size_t trial = 0;
    const setting_group groups[] = {{replay_settings, &job}, {trial_settings, &trial}, {0}};
    const usage spec = {
        .name = "vahd replay",
        .synopsis = "DIR --output OUT.wav [OPTIONS]",
        .description = "Renders what the listener heard from the log of 'vahd run --log DIR': the "
                       "ears, then the first scene's loudspeakers. Refuses if a file has changed.",
        .example = "vahd replay logs/p01 --output p01.wav",
        .groups = groups,
        .operands = &job.folder,
        .max_operands = 1,
    };
    replay_result result;
    logged_trial found = {0};
    if (!arguments_parse(&spec, argc, argv, error) ||
        !argument_require(&spec, job.folder, "DIR", error) ||
        !argument_require(&spec, job.output, "--output", error) ||
        (trial && !choose_trial(&job, trial, &found, error)) ||
        !replay_render(&job, progress_bar(), &result, error))
        return false;
    progress_bar_clear();
    if (trial)
        describe_trial(trial, &found);
    warn(&job, &result);
    return true;
}
