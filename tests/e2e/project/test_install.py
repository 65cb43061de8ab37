"""What `make install` and `make deb` give, once the checkout that they came from is gone."""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from support import manual
from support.checkout import clone_working_tree, lend_objects, make, output_of
from support.demo import SMALL, check_recording
from support.jack_server import PATIENCE, JackServer, environment_without_server
from support.pipewire import PipeWire
from support.program import BUILD, DEBIAN_KEMAR, ROOT, listed_commands
from support.reader import Reader
from support.typed_commands import is_run, shortened

VERSION = re.search(r'VAHD_VERSION "(.+)"', (ROOT / "include/vahd/vahd.h").read_text())[1]


def entries(folder):
    return {
        os.path.relpath(os.path.join(parent, name), folder)
        for parent, folders, files in os.walk(folder)
        for name in folders + files
    }


def python_renders(packages, folder, path="/nowhere"):
    """Returns the library that it used."""
    script = f"""if True:
        import sys, vahd
        assert "numpy" not in sys.modules and vahd.__version__ == "{VERSION}"
        assert vahd.render([1.0], 44100, "{DEBIAN_KEMAR}").shape == (512, 2)
        print(vahd.library.library()._name, end="")
    """
    assert (packages / "vahd/py.typed").exists()
    environment = {"PYTHONPATH": str(packages), "PATH": str(path)}
    return Path(output_of("/usr/bin/python3", "-Bc", script, cwd=folder, env=environment))


@pytest.fixture(scope="module")
def place(tmp_path_factory):
    """Holds "my prefix", a staged installation, the package, and the package unpacked."""
    folder = tmp_path_factory.mktemp("install")
    clone = clone_working_tree(folder)
    lend_objects(clone / "build")
    lend_objects(clone / "build/deb/source/build")
    make(clone, "install", f"PREFIX={folder}/my prefix")

    (folder / "staged/opt/bin").mkdir(parents=True)
    (clone / "config/outdated.ini").touch()
    make(clone, "install", "PREFIX=/opt", f"DESTDIR={folder}/staged")
    (clone / "config/outdated.ini").unlink()
    make(clone, "install", "PREFIX=/opt", f"DESTDIR={folder}/staged")

    make(clone, "install", "PREFIX=/usr/local", f"DESTDIR={folder}/default")
    output_of("/usr/bin/python3", "-m", "pip", "install", "--no-index", "--no-build-isolation",
              "--no-cache-dir", "--target", folder / "pip", clone)
    assert python_renders(folder / "pip", folder) == clone / "build/libvahd.so.0"

    make(clone, "deb")
    assert output_of("git", "status", "--porcelain", cwd=clone) == ""
    (package,) = clone.glob("build/vahd_*.deb")
    output_of("dpkg-deb", "--extract", package, folder / "unpacked")
    package.rename(folder / "vahd.deb")
    shutil.rmtree(clone)
    return folder


@pytest.fixture
def prefix(place):
    return place / "my prefix"


@pytest.fixture(params=["my prefix", "unpacked/usr"])
def either(place, request):
    return place / request.param


def test_the_files(either):
    for pattern in [
        "bin/vahd", "include/vahd/vahd.h", f"lib/**/libvahd.so.{VERSION}", "lib/**/libvahd.so.0",
        "lib/**/libvahd.so", "lib/**/libvahd.a", "lib/**/pkgconfig/vahd.pc",
        "lib/udev/rules.d/70-vahd-tracker.rules", "*/systemd/user/vahd@.service",
        "*/systemd/user/vahd-pipewire@.service",
        "share/man/man1/vahd.1*", "share/bash-completion/completions/vahd",
        "share/vahd/tracker/vahd_tracker/vahd_tracker.ino", "share/vahd/scripts/vahd_client.py",
    ]:
        assert len(list(either.glob(pattern))) == 1, pattern
    assert entries(either / "share/vahd/config") == entries(ROOT / "config")
    assert entries(either / "share/doc/vahd/docs") == entries(ROOT / "docs")
    assert not (either / "share/vahd/scripts/lint.sh").exists()
    assert "--accent" in (either / "share/vahd/scripts/trace/base.css").read_text()
    for name in entries(either):
        assert either in (either / name).resolve(strict=True).parents
        assert (either / name).stat().st_mode & 0o026 == 0o004, name


def test_the_readmes_links_hold(either):
    doc = either / "share/doc/vahd"
    links = re.findall(r"\]\((docs/[^)#]+)", (doc / "README.md").read_text())
    assert len(links) > 10
    for link in [*links, "docs/../include/vahd/vahd.h", "docs/../config/kemar.ini"]:
        assert (doc / link).exists()


def test_uninstall_leaves_what_was_there_and_nothing_else(place):
    staged = place / "staged"
    assert "prefix=/opt\n" in (staged / "opt/lib/pkgconfig/vahd.pc").read_text()
    assert not (staged / "opt/share/vahd/config/outdated.ini").exists()
    output_of("/usr/bin/python3", "-m", "py_compile", staged / "opt/share/vahd/scripts/plot_log.py")
    output_of("/usr/bin/python3", "-c", "import vahd", cwd=staged / "opt/lib/python3/dist-packages")
    (staged / "opt/lib/libother.so").touch()
    make(ROOT, "uninstall", "PREFIX=/opt", f"DESTDIR={staged}")
    assert entries(staged) == {"opt", "opt/bin", "opt/lib", "opt/lib/libother.so"}
    with pytest.raises(AssertionError, match="give the PREFIX and DESTDIR of make install"):
        make(ROOT, "uninstall", "PREFIX=/opt", f"DESTDIR={staged}")


def test_the_packages_version_and_dependencies(place):
    assert output_of("dpkg-deb", "--field", place / "vahd.deb", "Version").strip() == VERSION
    depends = output_of("dpkg-deb", "--field", place / "vahd.deb", "Depends")
    for name in "libopenblas0", "libnetcdf", "libjack", "jackd2", "libmysofa1", "alsa-utils":
        assert name in depends


def test_the_library_exports_what_the_header_declares(either):
    (library,) = either.glob("lib/**/libvahd.so")
    header = (either / "include/vahd/vahd.h").read_text()
    declared = re.findall(r"^VAHD_API [^(]*?(\w+)\(", header, re.MULTILINE)
    exported = output_of("nm", "-D", "--defined-only", "--format=just-symbols", library).split()
    assert sorted(exported) == sorted(declared) != []
    dynamic = output_of("readelf", "--dynamic", library)
    assert "[libvahd.so.0]" in dynamic and "PATH" not in dynamic


def test_the_example_builds_with_pkg_config(prefix, tmp_path):
    environment = os.environ | {
        "PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig"), "LD_LIBRARY_PATH": str(prefix / "lib")
    }
    forbid_fork = environment | {"LD_PRELOAD": str(BUILD / "tests/preload/netcdf_faults.so")}
    sounds = []
    for options, library in ([], "-lvahd"), (["--static"], "-l:libvahd.a"):
        flags = output_of("pkg-config", "--cflags", "--libs", *options, "vahd", env=environment)
        flags = shlex.split(flags.replace("-lvahd", library))
        output_of("cc", prefix / "share/doc/vahd/docs/embedding.c", *flags, cwd=tmp_path)
        sounds.append(subprocess.check_output([tmp_path / "a.out", DEBIAN_KEMAR], env=forbid_fork))
    assert len(sounds[0]) == 90 * 256 * 2 * 4 and any(sounds[0]) and sounds[0] == sounds[1]


def test_the_man_page_holds_every_word_of_every_help(prefix, tmp_path):
    page = subprocess.run(
        ["groff", "-k", "-man", "-ww", "-Tutf8", "-P-cbou", prefix / "share/man/man1/vahd.1"],
        capture_output=True, text=True, check=True,
    )
    assert page.stderr == "" and not re.search("@[A-Z]+@", page.stdout)
    text = "".join(page.stdout.split())
    for words in listed_commands():
        said = output_of(prefix / "bin/vahd", *words, "--help", cwd=tmp_path)
        said = re.sub("^(Usage|Options):", "", said, flags=re.MULTILINE)
        assert "".join(said.split()) in text, words


def completions(prefix, *words):
    script = """
        source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        read -r -a spec < <(complete -p vahd)
        "${spec[-2]}" "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}"
    """
    source = prefix / "share/bash-completion/completions/vahd"
    return output_of("bash", "-c", script, source, prefix / "bin/vahd", *words).split()


@pytest.mark.parametrize(
    "line, expected",
    [
        ("rend", "render"),
        ("--v", "--version"),
        ("help tracker sim", "simulate"),
        ("tracker mo", "monitor mount"),
        ("tracker simulate --he", "--help"),
        ("render --block 64 --trajectory-f", "--trajectory-format"),
        ("design --method ", "constrained ls mixed"),
        ("design --method = m", "mixed"),
        ("render --filters ", ""),
        ("nonsense --", ""),
    ],
)
def test_completion(prefix, line, expected):
    assert completions(prefix, *line.split(" ")) == expected.split()


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
@pytest.mark.parametrize("name", ["vahd", "vahd-pipewire"])
def test_the_unit_is_valid(prefix, tmp_path, name):
    unit = prefix / f"share/systemd/user/{name}@.service"
    copy = shutil.copy(unit, tmp_path / "vahd@study.service")
    verdict = subprocess.run(
        ["systemd-analyze", "--user", "--man=no", "verify", copy],
        env=os.environ | {"XDG_RUNTIME_DIR": str(tmp_path)}, capture_output=True, text=True,
    )
    assert verdict.returncode == 0 and "vahd" not in verdict.stderr, verdict.stderr


def test_the_command_of_the_pipewire_unit_reaches_pipewire(prefix, tmp_path):
    unit = (prefix / "share/systemd/user/vahd-pipewire@.service").read_text()
    line = unit.split("ExecStart=")[1].splitlines()[0]
    command = shlex.split(line.replace("%E", str(tmp_path)).replace("%i", "booth"))
    (tmp_path / "vahd").mkdir()
    (tmp_path / "vahd/booth.ini").write_text(
        f"[run]\nosc-port = 0\nduration = 0.1\n[condition kemar]\nfilters = {DEBIAN_KEMAR}\n"
    )
    with PipeWire() as server:
        plain = {key: value for key, value in server.environment.items() if "LD_LIB" not in key}
        plain["JACK_DEFAULT_SERVER"] = "vahd-test-absent"
        ran = subprocess.run(command, env=plain, capture_output=True, text=True, timeout=60)
    assert (ran.returncode, ran.stdout) == (0, "ready\n"), ran.stderr


def test_scripts_and_examples_find_what_they_need(prefix, tmp_path):
    scripts = prefix / "share/vahd/scripts"
    said = subprocess.run(
        [scripts / "latency.sh", tmp_path / "x", "nonsense"], capture_output=True, text=True
    )
    assert "vahd latency" in said.stderr
    assert "--vahd" in output_of(scripts / "thesis_findings.py", "--help", cwd=tmp_path)
    scene = prefix / "share/vahd/config/kemar.ini"
    assert "left-untracked" in output_of(prefix / "bin/vahd", "check", scene, cwd=tmp_path)


def test_python_uses_the_library_of_its_installation(either, tmp_path):
    assert either in python_renders(either / "lib/python3/dist-packages", tmp_path).parents


def test_pips_copy_finds_the_library_by_the_program(place, prefix, tmp_path):
    assert prefix in python_renders(place / "pip", tmp_path, prefix / "bin").parents


def test_python_searches_where_the_default_prefix_puts_the_package(place):
    (link,) = place.glob("default/usr/local/lib/python*/*-packages/vahd")
    searched = output_of("/usr/bin/python3", "-c", "import site; print(site.getsitepackages())")
    assert f"'/{link.parent.relative_to(place / 'default')}'" in searched


def test_the_examples_of_the_help_name_files_that_exist(either, tmp_path):
    named = []
    for words in listed_commands():
        said = output_of(either / "bin/vahd", *words, "--help", cwd=tmp_path)
        example = shlex.split(said.partition("\nExample:\n")[2])
        named += [tmp_path / word for word in example if re.search("(config|scripts)/", word)]
    assert either / "share/vahd/config/rating.ini" in named and all(map(Path.exists, named))
    failed = subprocess.run([either / "bin/vahd", "check", "config/rating.ini"], cwd=tmp_path,
                            capture_output=True, text=True)
    assert failed.returncode == 2 and f"{either}/share/vahd/config/rating.ini" in failed.stderr


# These pages' scripts import what was installed, so they are typed up to their last script. For
# other commands it is enough that the files are where the page says, and that the scripts start.
TYPED_WHEN_INSTALLED = ["first-test.md", "python.md", "speech-in-noise.md"]
RUNS_A_SCRIPT = re.compile(r"scripts/|python3 |octave")


def test_the_installed_scripts_start(prefix, tmp_path):
    scripts = [path for path in prefix.glob("share/vahd/scripts/*.py") if os.access(path, os.X_OK)]
    assert len(scripts) > 10
    # In one process, so that Matplotlib is imported once.
    imports = "import " + ", ".join(path.stem for path in scripts)
    output_of("/usr/bin/python3", "-Bc", imports, cwd=scripts[0].parent, env={"HOME": tmp_path})


@pytest.mark.parametrize("page", manual.PAGES, ids=lambda page: page.name)
def test_the_installed_manual(prefix, page, tmp_path):
    text = (prefix / "share/doc/vahd" / page.relative_to(ROOT)).read_text()
    lines = list(zip(manual.commands(page.read_text()), manual.commands(text), strict=True))
    for _, line in lines:
        for word in sum(manual.simple_commands(line), []):
            if re.search("(^|/share/.*)(config|scripts|docs)/", word) and word[:4] != "/usr":
                is_for_the_checkout = page.name == "development.md" or "install-packages" in word
                assert is_for_the_checkout or (tmp_path / word).exists(), line
    # Commands that name the checkout's build folder are not for an installation.
    lines = [(ours, line) for ours, line in lines if is_run(ours) and "build" not in ours]
    while lines and not RUNS_A_SCRIPT.match(lines[-1][0]):
        lines.pop()
    if page.name in TYPED_WHEN_INSTALLED:
        assert lines
        with JackServer(period=512) as server, Reader(tmp_path, server, prefix) as reader:
            reader.provide_for(text)
            for _, line in lines:
                reader.type(shortened(line))
            reader.finish()


def test_the_demo(either, tmp_path):
    environment = environment_without_server() | SMALL
    environment |= {"HOME": str(tmp_path), "XDG_CACHE_HOME": "", "VAHD_DEMO_DRIVERS": "dummy"}
    (tmp_path / "link").symlink_to(either / "bin/vahd")
    said = output_of("./link", "demo", cwd=tmp_path, env=environment, timeout=3 * PATIENCE)
    recording = Path(re.search("Recorded (.+)", said)[1])
    assert recording == tmp_path / "vahd-demo.wav"
    check_recording(recording)
    assert (tmp_path / ".cache/vahd/demo.sofa").exists()
