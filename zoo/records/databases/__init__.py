"""The PhysioNet databases: their records and files, and where a copy lies."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from zoo.errors import unknown
from zoo.files import data_root
from zoo.records.databases import brugada, ptbxl
from zoo.records.leads import STANDARD_LEADS


@dataclass(frozen=True)
class Database:
    name: str
    title: str
    zip_folder: str
    """What PhysioNet's zip file unpacks to."""
    known_records: tuple[str, ...] = ()
    """Empty for the optional databases, whose RECORDS file is read instead."""
    extensions: tuple[str, ...] = ("hea", "dat", "atr")
    remote: str = ""
    record_path: str = "{name}"
    """Where a record's files lie in the folder, less their extension."""
    label_files: tuple[str, ...] = ()
    without_signal: tuple[str, ...] = ()
    version: str = "1.0.0"
    archive: str = ""
    """The zip file that holds the records, where the server does not offer them one by one."""
    record_list: str = "RECORDS"
    table: Callable[[Path], Iterable[str]] | None = None
    """Reads the names in the folder's `record_list`, if that is a table. A copy with a shortened one is complete."""

    @property
    def remote_folder(self) -> str:
        return f"{self.remote or self.name}/{self.version}"

    def folder(self) -> Path:
        """`$ZOO_DATA/<name>`, or a copy that was unzipped or mirrored there by hand."""
        root = data_root()
        home = root / self.name
        mirrored = root / "physionet.org" / "files" / self.remote_folder
        for candidate in (home, home / self.zip_folder, root / self.zip_folder, home / self.version, mirrored):
            for folder in (candidate, candidate / "files"):
                if self._lies_in(folder):
                    return folder
        return home

    def _lies_in(self, folder: Path) -> bool:
        return (folder / self.record_list).is_file() if self.table else any(folder.glob(self.file("*", "hea")))

    def records(self) -> tuple[str, ...]:
        """Every record's name. An optional database has none until it is fetched."""
        listing = self.folder() / self.record_list
        if self.known_records or not listing.is_file():
            return self.known_records
        names = self.table(listing.parent) if self.table else listing.read_text().split()
        return tuple(name for name in names if name not in self.without_signal)

    def files(self, records: Iterable[str]) -> list[str]:
        """Paths, relative to the folder, of what these records need."""
        return [self.file(name, extension) for name in records for extension in self.extensions]

    def file(self, record: str, extension: str) -> str:
        return f"{self.record_path.format(name=record)}.{extension}"


def _numbers(*ranges: tuple[int, int]) -> tuple[str, ...]:
    return tuple(str(number) for first, last in ranges for number in range(first, last + 1))


DATABASES = {
    database.name: database
    for database in (
        Database(
            "mitdb",
            "MIT-BIH Arrhythmia",
            "mit-bih-arrhythmia-database-1.0.0",
            _numbers((100, 109), (111, 119), (121, 124), (200, 203), (205, 205), (207, 210))
            + _numbers((212, 215), (217, 217), (219, 223), (228, 228), (230, 234)),
        ),
        Database(
            "svdb",
            "MIT-BIH Supraventricular Arrhythmia",
            "mit-bih-supraventricular-arrhythmia-database-1.0.0",
            _numbers((800, 812), (820, 829), (840, 894)),
        ),
        Database(
            "vfdb",
            "MIT-BIH Malignant Ventricular Ectopy",
            "mit-bih-malignant-ventricular-ectopy-database-1.0.0",
            _numbers((418, 430), (602, 602), (605, 605), (607, 607), (609, 612), (614, 615)),
        ),
        Database(
            "cudb",
            "Creighton University Ventricular Tachyarrhythmia",
            "cu-ventricular-tachyarrhythmia-database-1.0.0",
            tuple(f"cu{number:02}" for number in range(1, 36)),
        ),
        Database(
            "nstdb",
            "MIT-BIH Noise Stress Test",
            "mit-bih-noise-stress-test-database-1.0.0",
            ("bw", "em", "ma"),
            extensions=("hea", "dat"),
        ),
        Database(
            "afpdb",
            "PAF Prediction Challenge",
            "paf-prediction-challenge-database-1.0.0",
            tuple(f"{group}{number:02}" for group in "np" for number in range(1, 51)),
            extensions=("hea", "dat"),
        ),
        Database(
            "cinc2017",
            "CinC Challenge 2017 training set",
            "af-classification-from-a-short-single-lead-ecg-recording-the-physionetcomputing-in-cardiology-challenge-2017-1.0.0",
            tuple(f"A{number:05}" for number in range(1, 8529)),
            extensions=("hea", "mat"),
            remote="challenge-2017",
            record_path="training2017/{name}",
            label_files=("REFERENCE-v3.csv",),
            archive="training2017.zip",
        ),
        Database(
            "ptbxl",
            "PTB-XL",
            "ptb-xl-a-large-publicly-available-electrocardiography-dataset-1.0.3",
            extensions=("hea", "dat"),
            remote="ptb-xl",
            version="1.0.3",
            record_path="records100/{name:.2}000/{name}",
            record_list=ptbxl.RECORD_TABLE,
            table=ptbxl.entries,
            label_files=(ptbxl.RECORD_TABLE, ptbxl.STATEMENT_TABLE),
        ),
        Database(
            "brugada",
            "Brugada-HUCA",
            "brugada-huca-1.0.0",
            extensions=("hea", "dat"),
            remote="brugada-huca",
            record_path="files/{name}/{name}",
            record_list=brugada.TABLE,
            table=brugada.diagnoses,
            label_files=(brugada.TABLE,),
        ),
        Database(
            "ludb",
            "Lobachevsky University Electrocardiography",
            "lobachevsky-university-electrocardiography-database-1.0.1",
            _numbers((1, 200)),
            extensions=("hea", "dat", *map(str.lower, STANDARD_LEADS)),  # each lead has its own annotation file
            version="1.0.1",
            record_path="data/{name}",
            label_files=("ludb.csv",),
        ),
        Database(
            "afdb",
            "MIT-BIH Atrial Fibrillation",
            "mit-bih-atrial-fibrillation-database-1.0.0",
            without_signal=("00735", "03665"),
        ),
        Database("incartdb", "St Petersburg INCART", "st-petersburg-incart-12-lead-arrhythmia-database-1.0.0"),
        Database("ltafdb", "Long Term AF", "long-term-af-database-1.0.0"),
        Database("nsrdb", "MIT-BIH Normal Sinus Rhythm", "mit-bih-normal-sinus-rhythm-database-1.0.0"),
    )
}


def get_database(name: str) -> Database:
    if name not in DATABASES:
        raise unknown("database", name, DATABASES)
    return DATABASES[name]
