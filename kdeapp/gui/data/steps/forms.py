"""The form of each kind of step."""

from kdeapp.gui.data.steps.category_forms import CutForm, RecodeForm
from kdeapp.gui.data.steps.date_forms import DatePartForm, DayNightForm
from kdeapp.gui.data.steps.file_forms import AppendForm, JoinForm
from kdeapp.gui.data.steps.form import StepForm
from kdeapp.gui.data.steps.formula_form import FormulaForm
from kdeapp.gui.data.steps.frozen_forms import GateForm, KeepForm, LeaveOutForm
from kdeapp.gui.data.steps.reshape_forms import (
    DropRepeatsForm,
    StackForm,
    SummariseForm,
    UnstackForm,
)

FORMS: dict[str, type[StepForm]] = {
    form.step.kind: form
    for form in (
        *(FormulaForm, CutForm, RecodeForm, DatePartForm, DayNightForm),
        *(StackForm, UnstackForm, SummariseForm, DropRepeatsForm),
        *(AppendForm, JoinForm, GateForm, KeepForm, LeaveOutForm),
    )
}
