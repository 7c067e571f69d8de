"""`zoo data`."""

from typing import Annotated

import typer

from zoo.errors import ZooError

app = typer.Typer(no_args_is_help=True, help="Download and check PhysioNet databases.", rich_markup_mode=None)
Databases = Annotated[list[str], typer.Argument(metavar="DB...", help="Such as mitdb, svdb or ptbxl.")]


@app.command()
def fetch(databases: Databases) -> None:
    """Download whatever is missing or corrupt, into $ZOO_DATA."""
    from zoo.records.databases import download, get_database

    for database in [get_database(name) for name in databases]:
        fetched = download.fetch(database.name, repair=True)
        where = f"{database.folder()} ({len(database.records()):,} records, {len(fetched):,} files fetched)"
        print(f"{database.name}: complete in {where}")


@app.command()
def verify(databases: Databases) -> None:
    """Check every file against PhysioNet's SHA-256 list."""
    from zoo.records.databases import download, get_database
    from zoo.records.databases.checksums import listed_hashes

    problems = []
    for database in [get_database(name) for name in databases]:
        folder, faults = database.folder(), download.verify(database.name)
        if faults:
            shown = ", ".join(f"{file} is {fault}" for file, fault in list(faults.items())[:10])
            more = f", and {len(faults) - 10} more" if len(faults) > 10 else ""
            problems.append(f"In {folder}, {shown}{more}. Run `zoo data fetch {database.name}`.")
        else:
            checked = "match their SHA-256" if listed_hashes(folder) else "read in full (there is no SHA-256 list)"
            print(f"{database.name}: all {len(database.records())} records in {folder} {checked}")
    if problems:
        raise ZooError("\n".join(problems))


@app.command()
def examples(
    task: Annotated[str, typer.Argument(help="Such as mitbih_common or ptbxl.")],
    split: Annotated[str, typer.Option(help="train, val or test.")] = "test",
) -> None:
    """Print a task's examples as CSV: the rows for which `zoo rank --predictions` wants probabilities."""
    import sys

    from zoo.scoring.predictions import example_columns, write_columns
    from zoo.scoring.ranking.comparison import board_task

    chosen = board_task(task)
    write_columns(example_columns(chosen.split(split), chosen.labels), sys.stdout)
