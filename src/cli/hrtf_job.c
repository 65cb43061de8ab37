#include "cli/hrtf_job.h"

#include "cli/progress_bar.h"
#include "formats/set_file.h"
#include "formats/sofa/sofa_write.h"

#include <stdio.h>

const setting hrtf_job_settings[] = {
    {"hrir", "H.sofa", "a free-field set", parse_path, .offset = offsetof(hrtf_job, hrir)},
    {"output", "FILE.sofa", "the result", parse_text, .offset = offsetof(hrtf_job, output)},
    {0},
};

filter_set *hrtf_load(const char *path, progress *listener, vahd_error *error)
{
    filter_set *set = set_file_load(&(set_request){.path = path}, 0, listener, error);
    if (!set || set->shape.kind == SET_FREE_FIELD)
        return set;
    error_set(error, VAHD_BAD_INPUT,
              "%s: this set holds head orientations, not source directions; give a free-field "
              "set, such as SimpleFreeFieldHRIR",
              path);
    filter_set_free(set);
    return NULL;
}

static bool check_output(const hrtf_job *job, vahd_error *error)
{
    const char *inputs[] = {job->hrir, job->other_input};
    return output_check_distinct(job->output, inputs, 2, error) &&
           (!job->hrir || set_file_check_output(job->output, job->hrir, error));
}

bool hrtf_job_write(const hrtf_job *job, const filter_set *hrirs, int argc, char **argv,
                    vahd_error *error)
{
    output_file *file = check_output(job, error) ? output_file_begin(job->output, error) : NULL;
    if (!file)
        return false;
    filter_set *set = job->make(hrirs, job->options, progress_bar(), error);
    if (!set && job->hrir)
        error_prefix(error, "%s", job->hrir);
    const char *inputs[] = {job->hrir, job->other_input, NULL};
    const sofa_provenance origin = {
        .title = job->title, .argc = argc, .argv = argv, .inputs = inputs + !job->hrir};
    bool done = set && sofa_write_set(file, set, &origin, progress_bar(), error);
    if (done)
        done = output_file_commit(file, error);
    else
        output_file_discard(file);
    progress_bar_clear();
    if (done)
        fprintf(stderr, "%s: %zu direction%s x %zu taps at %g Hz\n", job->output,
                set->shape.positions, set->shape.positions == 1 ? "" : "s", set->shape.taps,
                set->shape.rate);
    filter_set_free(set);
    return done;
}

bool hrtf_job_run(const hrtf_job *job, const usage *spec, int argc, char **argv, vahd_error *error)
{
    if (!argument_require(spec, job->hrir, "--hrir", error) ||
        !argument_require(spec, job->output, "--output", error))
        return false;
    filter_set *hrirs = hrtf_load(job->hrir, progress_bar(), error);
    const bool done = hrirs && hrtf_job_write(job, hrirs, argc, argv, error);
    filter_set_free(hrirs);
    return done;
}
