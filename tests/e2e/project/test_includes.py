"""scripts/check_includes.py, on a small tree with one fault at a time."""

import subprocess
import sys

import pytest

from support.program import ROOT

TREE = {
    "docs/architecture.md": "# Architecture\n\n## Folders\n\n| Folder | Job |\n|---|---|\n"
                            "| `src/cli` | not `src/core` |\n| `src/jack`, `src/dsp` | |\n"
                            "| `src/core` | |\n\n## Other\n\n| `src/elsewhere` | |\n",
    "src/cli/main.h": '#include "jack/backend.h"\n#include "core/error.h"\n',
    "src/jack/backend.h": '#include <jack/jack.h>\n#include "dsp/fft_plan.h"\n',
    "src/dsp/fft_plan.h": "fftwf_plan plan;\n",
    "src/dsp/fft_plan.c": "fftwf_plan_dft_1d(n);\n",
    "src/core/error.h": '/* fftw_plan_dft_1d(n)\n#include "cli/main.h" */\nfftw_execute(p);\n',
}


def check(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return subprocess.run([sys.executable, ROOT / "scripts/check_includes.py", root],
                          capture_output=True, text=True)


def test_a_tree_in_order_passes(tmp_path):
    result = check(tmp_path, TREE)
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize("name, text, fault", [
    ("src/core/a.c", '/*\n*/\n#include "cli/main.h"', ":3: cli/main.h is above src/core"),
    ("src/core/deep/a.h", '#include "../../cli/main.h"', "is above src/core"),
    ("src/dsp/a.c", "# include <jack/backend.h>", "is above src/dsp"),
    ("src/cli/a.c", "#include <jack/jack.h>", "only src/jack"),
    ("src/cli/a.c", '#include "jack/ringbuffer.h"', "only src/jack"),
    ("src/dsp/a.c", "p = fftw_plan_dft_r2c_1d(n);", "FFTW's planner"),
    ("src/cli/a.c", "fftwf_destroy_plan (p);", "FFTW's planner"),
    ("src/new/a.c", "", "src/new is not in the table"),
])
def test_a_fault_is_named(tmp_path, name, text, fault):
    result = check(tmp_path, {**TREE, name: text})
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1 and line.startswith(name) and fault in line
