"""Count the ECGs of 12-lead databases that the limb leads' sums would reorder or refuse. Both should be none.

python -m tools.check_lead_order ptbxl brugada ludb
"""

import sys
from collections import Counter

from zoo.parallel import on_all_cores
from zoo.records.leads import STANDARD_LEADS
from zoo.records.limbs import LeadOrderError, check_names, name_rows
from zoo.records.sources import Source, physionet


def verdict(record: Source) -> str:
    recording = record.read_leads()
    try:
        check_names([recording.signals], recording.leads, record.id)
        return "kept" if name_rows([recording.signals], record.id) == STANDARD_LEADS else "reordered"
    except LeadOrderError:
        return "refused"


if __name__ == "__main__":
    for database in sys.argv[1:]:
        print(database, dict(Counter(on_all_cores(verdict, physionet(database), database))))
