"""The commands, each built from the signature of the Python function of the same name."""

from __future__ import annotations

import inspect
import os
import signal
import sys
from collections.abc import Callable
from typing import Any

import click

from ..api import functions
from ..errors import GeoKrigeError, UsageError
from ..version import __version__
from .flags import GROUPS, Numbers

# These have something to say on the screen even if they write no file.
_OUTPUT_OPTIONAL = ("explore", "variogram", "validate", "network_spacing")


class _Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        by_name = {parameter.name: parameter for parameter in self.params}
        for heading, flags in GROUPS.items():
            records = [by_name[name].get_help_record(ctx) for name in flags if name in by_name]
            if records:
                with formatter.section(heading):
                    formatter.write_dl([record for record in records if record], col_max=26)


def _option(name: str, parameter: inspect.Parameter | None, command: str) -> click.Option:
    settings = dict(next(flags[name] for flags in GROUPS.values() if name in flags))
    spelled = {"output": ["-o", "--output"], "report": ["--no-report", "report"]}.get(
        name, ["--" + name.replace("_", "-")]
    )
    if parameter is not None:
        if str(parameter.annotation).startswith("Several") and not isinstance(settings["type"], Numbers):
            settings |= {"multiple": True, "help": settings["help"] + " Repeatable."}
        is_needed = name == "output" and command not in _OUTPUT_OPTIONAL
        settings["required"] = is_needed or parameter.default is inspect.Parameter.empty
    return click.Option(spelled, **settings)


def _command(function: Callable[..., Any]) -> click.Command:
    name, signature = function.__name__, inspect.signature(function).parameters
    parameters: list[click.Parameter] = [click.Argument(["points"], required=signature["points"].default is not None)]
    parameters += [_option(key, item, name) for key, item in signature.items() if key not in ("points", "executor")]
    parameters.append(_option("json", None, name))

    def run(**arguments: Any) -> None:
        from .console import run_command

        run_command(name, arguments | {"report": not arguments.get("report")})

    summary = (function.__doc__ or "").splitlines()[0]
    return _Command(name.removeprefix("network_"), callback=run, params=parameters, help=summary, short_help=summary)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="geokrige")
def geokrige() -> None:
    """Kriging from points and a boundary to prediction and variance GeoTIFFs.

    \b
    geokrige krige wells.shp --value nitrate --boundary basin.shp -o nitrate.tif
    """


@geokrige.group()
def network() -> None:
    """Decide where to sample."""


for _name in (
    "krige",
    "cokrige",
    "indicator",
    "explore",
    "variogram",
    "validate",
    "components",
    "igc",
    "simulate",
):
    geokrige.add_command(_command(getattr(functions, _name)))
for _name in ("network_spacing", "network_add", "network_thin"):
    network.add_command(_command(getattr(functions, _name)))


def _stop(*_: object) -> None:
    raise KeyboardInterrupt


def _fail(message: str, code: int) -> None:
    click.echo(f"Error: {message}", err=True)
    sys.exit(code)


def main() -> None:
    # A polite kill cleans up as Ctrl-C does.
    signal.signal(signal.SIGTERM, _stop)
    for stream in (sys.stdout, sys.stderr):
        # A Windows console or pipe may lack characters such as ≤.
        getattr(stream, "reconfigure", lambda **_: None)(errors="replace")
    try:
        geokrige.main(prog_name="geokrige", standalone_mode=False, windows_expand_args=False)
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except (click.Abort, KeyboardInterrupt):
        _fail("Stopped. No output was changed.", 130)
    except GeoKrigeError as error:
        _fail(str(error), 2 if isinstance(error, UsageError) else 1)
    except Exception as error:
        if os.environ.get("GEOKRIGE_DEBUG"):
            raise
        _fail(
            f"GeoKrige failed unexpectedly ({error!r}). Set GEOKRIGE_DEBUG=1 for the details, and please report it.",
            1,
        )
