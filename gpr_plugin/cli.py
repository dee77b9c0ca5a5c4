"""The command line, `gpr-workbench`."""

from __future__ import annotations

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from . import feedback
from .declaration import Kind, Lines, find_operation, manual, operations
from .display import COLOUR_MAPS
from .errors import Cancelled, GprError
from .example import build_example
from .figures.canvas import FORMATS, save_figure
from .figures.section import section_figure
from .files import refuse_inputs
from .importing import PARAMETERS, read
from .lazy import Survey
from .radargram import Radargram
from .recipe import check_recipe, process, recipe_of
from .survey import write
from .version import VERSION


class _Terminal(feedback.Feedback):
    def __init__(self) -> None:
        self._percent = -1

    def progress(self, fraction: float) -> None:
        if sys.stderr.isatty() and round(100 * fraction) != self._percent:
            self._percent = round(100 * fraction)
            print(f"{self._percent:3} %" if fraction < 1 else "     ", end="\r", file=sys.stderr)

    def warn(self, message: str) -> None:
        print(f"warning: {message}", file=sys.stderr)

    def info(self, message: str) -> None:
        print(message, file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the terminal cannot show is no error
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with feedback.reporting_to(_Terminal()):
            options.command(options)
    except GprError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(Cancelled(), file=sys.stderr)
        return 130
    except BrokenPipeError:  # as in `gpr-workbench ops | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="gpr-workbench", description="Ground-penetrating radar.")
    parser.add_argument("--version", action="version", version=VERSION)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    inputs = argparse.ArgumentParser(add_help=False)
    inputs.add_argument(
        "--line", action="append", help="only this line, by name or number from 1; can be repeated"
    )
    group = inputs.add_argument_group("for field files")
    for name, parameter in PARAMETERS.items():
        group.add_argument(
            f"--{name.replace('_', '-')}", help=f"{parameter.title}. {parameter.help}"
        )
    sources: dict[str, Any] = {
        "nargs": "+",
        "metavar": "INPUT",
        "help": "field files, folders or a survey .gpkg",
    }

    def command(name: str, run: Any, purpose: str, reads: bool = True) -> argparse.ArgumentParser:
        added = commands.add_parser(
            name, help=purpose, description=purpose, parents=[inputs] * reads
        )
        added.set_defaults(command=run)
        return added

    info = command("info", _info, "describe each line")
    info.add_argument("input", **sources)
    info.add_argument("--json", action="store_true", help="with headers, marks and the recipe")
    run_steps = command("process", _process, "import, run steps, and write a survey")
    run_steps.add_argument("input", **sources)
    run_steps.add_argument("--recipe", help="a JSON file of steps")
    run_steps.add_argument(
        "--step",
        action="append",
        nargs="+",
        default=[],
        metavar=("OP", "NAME=VALUE"),
        help="a step to run after the recipe, such as: --step agc window_ns=20",
    )
    run_steps.add_argument("-o", "--output", required=True, help="the survey to write (.gpkg)")
    plot = command("plot", _plot, "draw sections")
    plot.add_argument("input", **sources)
    plot.add_argument("-o", "--output", required=True, help="a .png, .pdf or .svg, or a folder")
    plot.add_argument("--colour-map", choices=COLOUR_MAPS, default="grey")
    run = command("run", _run, "run an export, a report or a model")
    run.add_argument("op", metavar="OP")
    run.add_argument("words", nargs="*", metavar="INPUT|NAME=VALUE")
    run.add_argument("-o", "--output", help="the file or folder to write")
    ops = command("ops", _ops, "list the operations, or describe one", reads=False)
    ops.add_argument("name", nargs="?")
    ops.add_argument("--markdown", action="store_true", help="print the reference page")
    example = command("example", _example, "write the example survey", reads=False)
    example.add_argument("folder")
    return parser


def _read(options: argparse.Namespace, sources: Sequence[str]) -> Survey:
    lines = read(sources, **{name: getattr(options, name) for name in PARAMETERS})
    if not options.line:
        return lines
    numbers = {str(number): name for number, name in enumerate(lines.names, start=1)}
    names = (word if word in lines.names else numbers.get(word, word) for word in options.line)
    return Survey.joined([lines[index : index + 1] for index in map(lines.position, names)])


def _info(options: argparse.Namespace) -> None:
    lines = _read(options, options.input)
    if options.json:
        print(json.dumps([_facts(line) for line in lines], indent=1, default=str))
        return
    for line in lines:
        spacing = f"{line.dx_m:.4g} m apart" if line.dx_m else "unevenly spaced"
        facts = [
            f"{line.traces} traces {spacing}",
            f"{line.samples} samples of {line.vertical_step:.5g} {line.vertical_unit}",
            f"{line.length_m:.2f} m" if line.length_m else "",
            f"{line.antenna_mhz:g} MHz" if line.antenna_mhz else "",
            f"{len(line.marks)} marks",
            "no position" if line.xyz is None else (line.crs or "local metres")[:40],
            " > ".join(step.op for step in line.history),
        ]
        print(f"{line.name}: {', '.join(filter(None, facts))}")


def _facts(line: Radargram) -> dict[str, Any]:
    plain = ("name", "id", "traces", "samples", "dt_ns", "dz_m", "dx_m", "length_m", "domain")
    return {
        **{name: getattr(line, name) for name in (*plain, "antenna_mhz", "separation_m", "crs")},
        "marks": [index + 1 for index in line.marks],
        "ends": None if line.xyz is None else line.xyz[[0, -1]].tolist(),
        "format": line.recording.format,
        "header": dict(line.recording.header),
        "recipe": recipe_of(line),
    }


def _values(words: Sequence[str]) -> dict[str, str]:
    if stray := [word for word in words if "=" not in word]:
        raise GprError(f'"{stray[0]}" is not a parameter. Write NAME=VALUE, after the inputs.')
    return dict(word.split("=", 1) for word in words)


def _process(options: argparse.Namespace) -> None:
    typed = [{**_values(words), "op": name} for name, *words in options.step]
    steps = [*(check_recipe(options.recipe) if options.recipe else ()), *check_recipe(typed)]
    lines = _read(options, options.input)
    process(lines, steps, options.output)
    print(f"Wrote {options.output}")


def _plot(options: argparse.Namespace) -> None:
    lines, output = _read(options, options.input), Path(options.output)
    if output.suffix[1:].lower() in FORMATS or (output.suffix and not output.is_dir()):
        if len(lines) > 1:
            feedback.warn(
                f"Only the first of {len(lines)} lines is drawn. Choose with --line, or give a "
                "folder as the output."
            )
        refuse_inputs(output, lines.sources)
        save_figure(section_figure(lines[0], options.colour_map), output)
    else:
        find_operation("export_figure").call(lines, output, colour_map=options.colour_map)
    print(f"Wrote {output}")


def _run(options: argparse.Namespace) -> None:
    found = find_operation(options.op)
    if found.kind.is_step:
        raise GprError(f"{found.name} is a step. Use: gpr-workbench process --step {found.name}")
    takes_survey = isinstance(found.parameters.get("input"), Lines)
    sources = [
        w
        for w in options.words
        if (found.kind.takes_lines or takes_survey) and ("=" not in w or os.path.exists(w))
    ]
    values: dict[str, Any] = _values([word for word in options.words if word not in sources])
    if found.kind is Kind.SOURCE:
        if not options.output:
            raise GprError("Give the survey to write, as -o NAME.gpkg.")
        write(found.alone(values), options.output)
        print(f"Wrote {options.output}")
        return
    if takes_survey and sources:
        values["input"] = _read(options, sources)
    if options.output:
        values["output"] = options.output
    results = (
        found.over(_read(options, sources), values)
        if found.kind.takes_lines
        else found.alone(values)
    )
    print(json.dumps(results, indent=1))


def _ops(options: argparse.Namespace) -> None:
    if options.markdown:
        print(manual.markdown())
    elif options.name:
        print(manual.plain_text(find_operation(options.name)))
    else:
        for found in operations():
            print(f"{found.name:26}{found.group.value}: {found.label}")


def _example(options: argparse.Namespace) -> None:
    for path in build_example(options.folder):
        print(f"Wrote {path}")
