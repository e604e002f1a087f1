"""The curve from each row's own error, beside the estimate."""

import numpy as np

from kdeapp.core.analyses.shared.text.sample_words import counted
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.kde.row_errors import error_weighted_sum

LABEL = "From each row’s error"
VERMEESCH = (
    "Vermeesch, P. (2012). On the visualisation of detrital age distributions. Chemical Geology "
    "312–313, 190–194."
)
_FEWEST_PLACES, _MOST_PLACES = 512, 6000


def error_curve(samples: Samples, sample: Sample, x: Floats, progress: Progress = SILENT) -> Floats:
    """Return the curve per unit of the data, at working places `x`. Errors are in those units."""
    errors, space = sample.roles["error"], samples.space
    if bad := int(np.count_nonzero(errors < 1e-45)):
        name, first = samples.roles["error"].name, sample.rows[np.argmax(errors < 1e-45)]
        raise InputError(
            f"An error must be above 0, but “{name}” is not in {counted(bad, 'row')}, first in row "
            f"{first:,}. Correct or filter them.",
            Edit("Do without the errors", {"error": None}),
        )
    places, values = (space.to_data(v)[:, 0] for v in (x[:, None], sample.data.points))
    return error_weighted_sum(places, values, errors, sample.data.rows().weights, progress)


def drawn_curve(samples: Samples, sample: Sample, box: Floats) -> tuple[Floats, Floats]:
    """Return working places that resolve the narrowest rows, and the working density there."""

    def make() -> tuple[Floats, Floats]:
        space = samples.space
        narrow = np.quantile(sample.roles["error"] * space.density_factor(sample.data.points), 0.01)
        count = np.clip(2 * np.ptp(box) / max(narrow, 1e-45), _FEWEST_PLACES, _MOST_PLACES)
        x = np.linspace(box[0, 0], box[0, 1], int(count))
        return x, error_curve(samples, sample, x) / space.density_factor(x[:, None])

    return sample.data.remember(("error curve", box.tobytes()), make)
