"""A fresh clone of the working tree, for tests that install it."""

import os
import shutil
import subprocess

from support.program import BUILD, ROOT

# A surrounding `make test` exports its own settings.
MAKE_VARIABLES = {"MAKEFLAGS", "MFLAGS", "MAKELEVEL", "BUILD", "PREFIX", "DESTDIR", "LIBDIR"}


def output_of(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def clone_working_tree(folder):
    """Through a repository of its own, so that uncommitted work counts and ignored files do not."""
    origin, clone = folder / "origin.git", folder / "clone"
    output_of("git", "init", "--bare", origin)
    git = ["git", f"--git-dir={origin}", f"--work-tree={ROOT}"]
    output_of(*git, "add", "--all", cwd=ROOT)
    author = ["-c", "user.name=test", "-c", "user.email=test@vahd.invalid"]
    output_of(*git, *author, "commit", "--no-gpg-sign", "--no-verify", "-m", "Snapshot")
    output_of("git", "clone", origin.as_uri(), clone)
    shutil.rmtree(origin)
    return clone


def lend_objects(build):
    """They were compiled from the same sources. Linking and all that follows is done afresh."""
    for compiled in BUILD.glob("src/**/*.o"):
        copy = build / compiled.relative_to(BUILD)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(compiled, copy)


def make(folder, *arguments):
    environment = {name: os.environ[name] for name in os.environ.keys() - MAKE_VARIABLES}
    environment["DPKG_DEB_COMPRESSOR_LEVEL"] = "0"
    return output_of("make", *arguments, cwd=folder, env=environment)
