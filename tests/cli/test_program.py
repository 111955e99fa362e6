"""What holds for every command: help, errors, the console and Ctrl-C."""

import inspect
import os
import signal
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path

import pytest
import typer

import emtfit as library
from emtfit.cli.app import app
from emtfit.export.formats import FORMATS, TABLE_FORMATS
from support.cli import emtfit, refusal
from support.folders import snapshot

COMMANDS = typer.main.get_command(app).commands
PROGRAM = [sys.executable, "-m", "emtfit"]
QUICK = ["transformer", "sweep.npz", "-o", "out", "--no-report"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal and process groups")


def test_help_imports_nothing_heavy():
    script = "import sys, emtfit.cli; emtfit.cli.main(['--help']); print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert all(f"  {name} " in done.stdout for name in COMMANDS)
    assert not {"numpy", "scipy", "cvxpy", "control", "matplotlib", "joblib"} & set(done.stderr.split())


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_has_help_in_plain_ascii(name):
    run = emtfit(name, "--help")
    assert (run.code, run.out.isascii()) == (0, True)
    assert all(parameter.help for parameter in COMMANDS[name].params)


@pytest.mark.parametrize(
    ("name", "functions"),
    [
        ("line", ["build_line"]),
        ("transformer", ["build_transformer", "read_response"]),
        ("fit", ["fit", "read_response"]),
        ("compare", ["compare", "read_response"]),
        ("export", ["export_model"]),
        ("check", ["check_model"]),
        ("repair", ["repair_model"]),
        ("simulate", ["simulate"]),
    ],
)
def test_every_keyword_of_the_library_is_a_flag(name, functions):
    signatures = (inspect.signature(getattr(library, function)).parameters.values() for function in functions)
    keywords = {
        each.name for parameters in signatures for each in parameters if each.kind == each.KEYWORD_ONLY
    }
    assert keywords - {"progress"} <= {parameter.name for parameter in COMMANDS[name].params}


def test_the_help_of_export_lists_every_format():
    listed = next(parameter.help for parameter in COMMANDS["export"].params if parameter.name == "to")
    assert listed.split(", ")[:-1] == [*FORMATS, *TABLE_FORMATS]


def test_the_version_is_that_of_the_package():
    assert emtfit("--version") == (0, f"emtfit {version('emtfit')}\n", "")


def test_no_command_gives_the_help_and_a_usage_code():
    run = emtfit()
    assert (run.code, run.out) == (2, emtfit("--help").out)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("lien a.toml", "Did you mean 'line'?"),
        ("line a.toml", "--output"),
        ("line a.toml -o out --fmaxx 1", "--fmax"),
        ("line a.toml -o out --fmax 3km", "is the unit of a length"),
        ("line a.toml -o out --tol nan", "--tol"),
        ("transformer sweep.npz -o out --order six", "--order"),
        ("transformer sweep.npz -o out --jobs 0", "--jobs must be at least 1"),
        ("transformer sweep.npz -o box.json", "box.json is a file, not a folder"),
        ("simulate box.json -o w.csv --plot w.doc", "must end in one of png"),
        ("simulate box.json -o w.png --plot ./w.png", "need different names"),
        ("constants overhead-20kv -f 0:1:5", "is not a sweep"),
        ("constants overhead-20kv -f 1:2:999999999999", "more than the limit"),
        ("catalog overhead-40kv", "did you mean"),
        ("catalog -o my.toml", "name the description"),
    ],
)
def test_bad_usage_is_one_line_and_writes_nothing(arguments, cause, folder):
    before = snapshot(folder)
    assert cause in refusal(*arguments.split())
    assert snapshot(folder) == before


@pytest.mark.parametrize("content", [None, b"", b"\x00\xff" * 50, b"Dear colleague,\n"], ids=repr)
@pytest.mark.parametrize(
    "command",
    [
        "line",
        "transformer",
        "fit",
        "compare",
        "repair",
        "simulate",
        "constants",
        "export --to spice",
        "check",
    ],
)
def test_every_command_names_an_unusable_input(command, content):
    if content is not None:
        Path("my data.txt").write_bytes(content)
    output = [] if command == "check" else ["-o", "result.png"]
    assert "my data.txt" in refusal(*command.split(), "my data.txt", *output)
    assert not Path("result.png").exists()


def test_a_users_text_is_neither_markup_nor_a_command_to_the_terminal():
    shown = refusal("check", "[bold]a[/red]:smile:\x1b[2J\n.npz")
    assert f"[bold]a[{os.sep}red]:smile:\\x1b[2J\\n.npz" in shown


def test_a_legacy_code_page_does_not_stop_the_run():
    Path("sweep.npz").rename("Ω é.npz")
    command = [*PROGRAM, "transformer", "Ω é.npz", "-o", "Ω", "--no-report"]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"\nRead \\u03a9 \xe9.npz" in done.stdout
    assert Path("Ω/model.json").is_file()


def raising(error):
    def work(*arguments, **options):
        raise error

    return work


def test_a_fault_is_one_line_unless_debugging(monkeypatch):
    monkeypatch.setattr(library, "build_transformer", raising(ZeroDivisionError("one\ntwo")))
    run = emtfit(*QUICK)
    assert (run.code, run.err.count("\n")) == (3, 1)
    assert "ZeroDivisionError: one two" in run.err
    monkeypatch.setenv("EMTFIT_DEBUG", "1")
    with pytest.raises(ZeroDivisionError):
        emtfit(*QUICK)


@pytest.mark.parametrize(
    ("error", "code", "message"),
    [
        (KeyboardInterrupt(), 130, "Interrupted."),
        (OSError(28, "No space left on device"), 2, "cannot be written (No space left on device)"),
        (MemoryError(), 2, "out of memory"),
    ],
)
def test_a_run_that_is_cut_short_leaves_the_earlier_output_whole(error, code, message, folder, monkeypatch):
    emtfit(*QUICK)
    before = snapshot(folder)
    monkeypatch.setattr(os, "fsync", raising(error))
    run = emtfit(*QUICK, "--order", "5")
    assert (run.code, run.out) == (code, "")
    assert message in run.err
    assert snapshot(folder) == before


@posix_only
def test_a_terminal_shows_progress():
    controller, terminal = os.openpty()
    environment = {name: os.environ[name] for name in ("PATH", "OPENBLAS_NUM_THREADS")} | {"TERM": "xterm"}
    with subprocess.Popen([*PROGRAM, *QUICK], stderr=terminal, stdout=subprocess.DEVNULL, env=environment):
        os.close(terminal)
        shown = b""
        while b"80%" not in shown:
            shown += os.read(controller, 4096) or pytest.fail(f"no progress in {shown}")
    os.close(controller)
    assert b"Writing the netlists" in shown


@posix_only
def test_ctrl_c_ends_the_workers_quietly_and_keeps_what_was_finished():
    command = [*PROGRAM, "transformer", *["sweep.npz"] * 500, "-o", "out", "--no-report", "--jobs", "2"]
    with subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell ignores it
    ) as process:
        while not Path("out/sweep-2/model.lib").exists() and process.poll() is None:
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        assert (process.communicate()[1], process.returncode) == (b"Interrupted.\n", 130)
    finished = {frozenset(snapshot(place)) for place in Path("out").iterdir()} - {frozenset()}
    assert finished == {frozenset({"model.json", "model.cir", "model.lib"})}
