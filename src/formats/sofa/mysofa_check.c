#include "formats/sofa/mysofa_check.h"

#include "formats/sofa/sofa_file.h"

#define PROGRAMS "SSR, SPARTA, FFmpeg and PipeWire"

static const mysofa_finding findings[] = {
    [MYSOFA_NOT_CHECKED] = {"not-checked", "was not tried; that needs libmysofa.so.1", false},
    [MYSOFA_SAME] = {"same", "reads the same samples, so " PROGRAMS " get them too", false},
    [MYSOFA_SAME_BUT_REJECTED] = {"rejected",
                                  "reads the same samples, but its check, which FFmpeg and "
                                  "PipeWire apply, passes only plain SimpleFreeFieldHRIR files",
                                  false},
    [MYSOFA_REFUSED] = {"refused", "cannot load this file, so " PROGRAMS " cannot either", false},
    [MYSOFA_CRASHED] = {"crashed", "crashes or hangs on this file, and so may " PROGRAMS, false},
    [MYSOFA_NO_SAMPLES] = {"no-samples",
                           "loads this file without its samples, so " PROGRAMS " do not get them",
                           true},
    [MYSOFA_DIFFERENT] = {"different",
                          "misreads this file without an error, so " PROGRAMS
                          " get wrong samples, delays or positions",
                          true},
};

mysofa_finding mysofa_check_file(const char *path)
{
    bool is_sofa = false;
    if (!detect_sofa(path, &is_sofa, NULL) || !is_sofa)
        return (mysofa_finding){0};
    netcdf_file *file = netcdf_open(path, NULL);
    const mysofa_verdict verdict = file ? netcdf_try_mysofa(file) : MYSOFA_NOT_CHECKED;
    netcdf_close(file);
    return findings[verdict];
}
