"""A default figure can go to print as it is."""

import numpy as np
import pytest

from kdeapp.core.output.figure import Axis, FigureSpec, Line, Panel
from tests.contract.printed import VARIANTS, faults, views


@pytest.mark.parametrize(("name", "grouped"), VARIANTS)
def test_no_text_is_clipped_or_overlaps_at_the_width_of_one_column(name, grouped):
    assert faults(views(name, grouped)[0].build()) == []


def test_text_that_is_cut_short_is_noticed():
    line = Line(layer="Line", x=np.arange(2.0), y=np.arange(2.0))
    panel = Panel(x=Axis("A very long title. " * 20), y=Axis(), marks=(line,))
    assert any(fault.startswith("cut short") for fault in faults(FigureSpec(panels=(panel,))))
