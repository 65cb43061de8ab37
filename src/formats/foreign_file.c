#include "formats/foreign_file.h"

#include "core/memory.h"

#include <string.h>
#include <unistd.h>

static const char matlab_advice[] =
    "is a MATLAB file, which does not say which variables hold the samples and the rate; export it "
    "in MATLAB: load('FILE.mat'); whos; audiowrite('out.wav', single(ir), fs, 'BitsPerSample', "
    "32), with your names for ir (a column for each channel) and fs, or with SOFAsave of the SOFA "
    "Toolbox";

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

bool foreign_file_check_matlab(int descriptor, vahd_error *error)
{
    char header[117] = ""; /* a MAT-file begins with 116 bytes of text */
    if (pread(descriptor, header, sizeof header - 1, 0) < 0)
        return true;
    const bool is_workspace = starts_with(header, "MATLAB ") || starts_with(header, "Octave-1-");
    /* Those that libsndfile wrote do hold their rate. */
    return !is_workspace || strstr(header, "libsndfile") || fail_input(error, "%s", matlab_advice);
}

typedef struct {
    const char *mark; /* a line of such a file begins with it */
    const char *kind;
    const char *entry; /* which names the filters */
} foreign_kind;

static const foreign_kind kinds[] = {
    {"<asdf", "a scene of the SoundScape Renderer (ASDF)", "properties_file"},
    {"HRIR_FILE_NAME", "a configuration of the SoundScape Renderer", "HRIR_FILE_NAME"},
    {"filterList", "a settings file of pyBinSim", "filterList"},
    {"Convolution:", "a configuration of Equalizer APO", "Convolution"},
    {"[condition", "a scene of vahd, for vahd run or vahd check", "filters"},
};

/* What follows `word` in the first line that has it outside a comment; NULL if none does. XML may
 * have it anywhere in a line, and other texts only at the start. */
static const char *text_after(const text_file *text, const char *word, bool is_xml)
{
    for (size_t number = 1; number <= text_file_line_count(text); number++) {
        const char *line = text_file_line(text, number);
        line += strspn(line, " \t");
        const char *found = strstr(line, word);
        if (found && (found == line || (is_xml && !starts_with(line, "<!--"))))
            return found + strlen(word);
    }
    return NULL;
}

void foreign_file_explain(const text_file *text, vahd_error *error)
{
    const char *name = text_file_name(text);
    if (text_after(text, "# Created by Octave", false)) {
        error_set(error, VAHD_BAD_INPUT, "%s: %s", name, matlab_advice);
        return;
    }
    for (const foreign_kind *each = kinds; each < kinds + COUNT_OF(kinds); each++) {
        const bool is_xml = *each->mark == '<';
        if (!text_after(text, each->mark, is_xml))
            continue;
        const char *value = text_after(text, each->entry, is_xml);
        value = value ? value + strspn(value, " \t=:\"'") : "";
        const int length = (int)size_min(strcspn(value, is_xml ? "\"'" : "\""), 300);
        error_set(error, VAHD_BAD_INPUT,
                  "%s: is %s, not a filter set; give the file that its entry %s names (%s%.*s)",
                  name, each->kind, each->entry, length ? "here " : "it has none", length, value);
        return;
    }
}
