"""Reading FCS files: a row for each event, and a column for each channel."""

import io
import warnings

import numpy as np

from kdeapp.core.data.cells.precision import from_single
from kdeapp.core.data.naming import distinct_names
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.reading import limits
from kdeapp.core.data.reading.result import Reading
from kdeapp.core.data.table import Column, Table
from kdeapp.core.errors import InputError
from kdeapp.core.notices import NoticeKind
from kdeapp.core.runtime.progress import Progress

UNCOMPENSATED = NoticeKind(
    "uncompensated", "An FCS file's spillover matrix was not applied.", "note"
)
FIRST_SET = NoticeKind("first-data-set", "Only an FCS file's first data set was read.", "note")


def read_fcs(name: str, data: bytes, options: ReadOptions, progress: Progress) -> Reading:
    """Return scale values: the file's gains, log amplification and time step are undone."""
    from flowio import FlowData

    warnings.filterwarnings("ignore", module="flowio")
    about = FlowData(io.BytesIO(data), only_text=True, nextdata_offset=0)
    limits.check_shape(name, about.event_count, about.channel_count, 2 * limits.MAX_SHEET_CELLS)
    if not about.event_count:
        raise InputError(f"{name} holds no events.")
    # Many instruments put the end of the data one byte too far. The count of events is checked.
    flow = FlowData(io.BytesIO(data), ignore_offset_error=True, nextdata_offset=0)
    stored, scaled = flow.as_array(preprocess=False), flow.as_array()
    if len(scaled) != about.event_count:
        raise EOFError
    columns = []
    for place, title in enumerate(distinct_names(flow.pnn_labels)):
        progress.check()
        values = np.ascontiguousarray(scaled[:, place])
        if flow.data_type.upper() == "F" and np.array_equal(values, stored[:, place]):
            values = from_single(values)
        unit = "s" if place == flow.time_index and flow.text.get("timestep", "").strip() else ""
        columns.append(
            Column(title, "number", values, unit=unit, description=flow.pns_labels[place])
        )
    notices = []
    if {"spill", "spillover"} & flow.text.keys():
        said = f"{name} has a spillover matrix, which is not applied: its values are uncompensated."
        notices.append(UNCOMPENSATED(said))
    if int(flow.text.get("nextdata", "0")):
        notices.append(FIRST_SET(f"{name} holds several data sets. Only the first is read."))
    return Reading(Table(name, tuple(columns), tuple(notices)), options)
