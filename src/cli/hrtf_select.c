/* vahd hrtf select: ranks a folder of HRIR sets against a traced pinna. */
#include "cli/command.h"
#include "cli/json_output.h"
#include "cli/progress_bar.h"
#include "design/hrtf/selection.h"

#include <stdio.h>

enum {
    JSON_VERSION = 1
};

static const char *const ranking_names[] = {
    [BY_MISMATCH] = "mismatch", [BY_RANK] = "rank", [BY_TOP] = "top", [RANKINGS] = NULL};

typedef struct {
    selection found;
    bool json;
} request;

static const setting select_settings[] = {
    {"contours", "FILE", "the traced pinna, a CSV as the tracing page saves it", parse_path,
     .offset = offsetof(request, found.contours)},
    {"rank-by", "RANKING", "sort by mismatch, rank or top (default top)", parse_choice,
     .offset = offsetof(request, found.order), .choices = ranking_names},
    {"top", "M", "the places that count for the ranking 'top' (default 3)", parse_count,
     .offset = offsetof(request, found.top), .minimum = 1, .maximum = 1000},
    {"json", NULL, "print JSON, with each set's notch track", parse_switch,
     .offset = offsetof(request, json)},
    {0},
};

static void print_text(const selection *self)
{
    printf("Sets: %zu. Pairs of a contour and an ear canal: %zu. Places are in brackets.\n\n",
           self->match_count, self->estimates);
    printf("%-15s %-13s in top %-4zu set\n", "  mismatch", "mean rank", self->top);
    for (size_t i = 0; i < self->match_count; i++) {
        const pinna_match *match = &self->matches[i];
        char places[RANKINGS][24];
        for (ranking by = 0; by < RANKINGS; by++)
            snprintf(places[by], sizeof places[by], "(%zu)", match->places[by]);
        printf("%6.2f %% %-5s %6.2f %-5s %5.0f %-6s %s\n", 100 * match->scores[BY_MISMATCH],
               places[BY_MISMATCH], match->scores[BY_RANK], places[BY_RANK], match->scores[BY_TOP],
               places[BY_TOP], match->path);
    }
    printf("\nBest by %s: %s\n", ranking_names[self->order], self->matches[0].path);
}

static json_t *track_json(const notch_track *track)
{
    json_t *points = json_array();
    for (size_t i = 0; i < track->count; i++)
        points = json_output_append(points,
                                    json_pack("[ff]", track->elevations[i], track->frequencies[i]));
    return points;
}

static json_t *match_json(const pinna_match *match)
{
    return json_pack("{so sf sf sI s{sI sI sI} s{so so}}", "file", json_output_text(match->path),
                     "mismatch", match->scores[BY_MISMATCH], "rank", match->scores[BY_RANK], "top",
                     (json_int_t)match->scores[BY_TOP], "places", "mismatch",
                     (json_int_t)match->places[BY_MISMATCH], "rank",
                     (json_int_t)match->places[BY_RANK], "top", (json_int_t)match->places[BY_TOP],
                     "notches", "left", track_json(&match->tracks[EAR_LEFT]), "right",
                     track_json(&match->tracks[EAR_RIGHT]));
}

static bool print_json(const selection *self, vahd_error *error)
{
    json_t *sets = json_array(), *passed = json_array();
    for (size_t i = 0; i < self->match_count; i++)
        sets = json_output_append(sets, match_json(&self->matches[i]));
    for (const folder_entry *each = self->entries; each < self->entries + self->entry_count; each++)
        if (each->refusal)
            passed = json_output_append(passed,
                                        json_pack("{so so}", "file", json_output_text(each->path),
                                                  "reason", json_output_text(each->refusal)));
    json_t *root =
        json_pack("{ss si ss sI sI so so}", "format", "vahd-selection", "version", JSON_VERSION,
                  "rank_by", ranking_names[self->order], "top_places", (json_int_t)self->top,
                  "pairs", (json_int_t)self->estimates, "sets", sets, "passed_over", passed);
    return json_output_print_line(root, 8, error);
}

bool command_hrtf_select(int argc, char **argv, vahd_error *error)
{
    request self = {.found = {.order = BY_TOP, .top = 3}};
    const usage spec = {
        .name = "vahd hrtf select",
        .synopsis = "FOLDER --contours FILE [OPTIONS]",
        .description = "Ranks the SOFA sets in a folder by how well their first pinna notch fits a "
                       "listener's ear. To trace the ear on a photograph, open "
                       "scripts/trace/index.html (installed under share/vahd) in a browser.",
        .example = "vahd hrtf select hrtf-sets --contours contours.csv",
        .groups = (const setting_group[]){{select_settings, &self}, {0}},
        .operands = &self.found.folder,
        .max_operands = 1,
    };
    bool ok = arguments_parse(&spec, argc, argv, error) &&
              argument_require(&spec, self.found.folder, "FOLDER", error) &&
              argument_require(&spec, self.found.contours, "--contours", error) &&
              selection_run(&self.found, progress_bar(), print_notice, error);
    progress_bar_clear();
    if (ok && self.json)
        ok = print_json(&self.found, error);
    else if (ok)
        print_text(&self.found);
    selection_release(&self.found);
    return ok;
}
