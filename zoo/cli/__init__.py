"""The `zoo` command. Each command imports what it needs when it runs, so that `--help` and `list` stay quick."""

import gc
import io
import sys
import warnings

import typer

from zoo import __version__
from zoo.cli import check, compare, data, embed, evaluate, finetune, inspect, models, predict, results, score, train
from zoo.errors import ZooError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(train.demo)
app.command()(check.check)
app.command("list")(models.list_models)
app.command()(models.info)
app.command()(models.cite)
app.add_typer(data.app, name="data")
app.command()(train.run)
app.command()(inspect.inspect)
app.command()(finetune.finetune)
app.command()(finetune.pretrain)
app.command()(evaluate.evaluate)
app.command()(compare.compare)
app.command()(compare.rank)
app.command()(finetune.export)
app.command()(finetune.push)
app.command()(results.leaderboard)
app.command()(results.publish)
app.command()(results.latency)
app.command()(predict.predict)
app.command()(embed.embed)
app.command()(score.score)


@app.callback(invoke_without_command=True)
def _options(version: bool = typer.Option(False, "--version", help="Print the version and exit.")) -> None:
    """Train, compare and use ECG arrhythmia classifiers."""
    if version:
        print(f"ecg-zoo {__version__}")
        raise typer.Exit


def main() -> None:
    gc.set_threshold(100_000)  # importing torch makes so many objects that frequent collections slow it
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a user's label may not fit a legacy console's encoding
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    try:
        app(prog_name="zoo")
    except ZooError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(f"Error: {error.strerror or error}" + (f": {error.filename}" if error.filename else ""))
