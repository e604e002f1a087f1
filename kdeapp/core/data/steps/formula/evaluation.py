"""Running a parsed formula on whole columns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kdeapp.core.data.grouping import codes_of
from kdeapp.core.data.steps.columns import group_codes
from kdeapp.core.data.steps.formula.functions import (
    FUNCTIONS,
    OPERATORS,
    Call,
    Function,
    merged_faults,
)
from kdeapp.core.data.steps.formula.operands import Misuse, Operand
from kdeapp.core.data.steps.formula.parsing import Instruction
from kdeapp.core.data.table import Table
from kdeapp.core.errors import InputError
from kdeapp.core.runtime.progress import Progress


def evaluate(
    program: Sequence[Instruction], table: Table, progress: Progress
) -> tuple[Operand, list[str]]:
    """Return the result, and a phrase for each text that its column never holds."""
    stack: list[Operand] = []
    absent: list[str] = []
    for instruction in program:
        progress.check()
        try:
            stack.append(_run(instruction, stack, table, absent))
        except Misuse as misuse:
            raise instruction.token.error(f"“{instruction.token.text}” {misuse}.") from None
        except InputError as error:
            raise instruction.token.error(error.text) from None
    return stack.pop(), absent


def _run(
    instruction: Instruction, stack: list[Operand], table: Table, absent: list[str]
) -> Operand:
    name = instruction.name
    if instruction.action == "number":
        return Operand("number", np.array([instruction.number]))
    if instruction.action == "text":
        return Operand("text", np.array([0 if name else -1], np.int32), (name,) if name else ())
    if instruction.action == "column":
        return Operand.of(table.column(name))
    keys = [stack.pop().as_column("", table.n_rows) for _ in range(instruction.groups)]
    arguments = [stack.pop() for _ in range(instruction.arguments)][::-1]
    groups = (group_codes(keys) if keys[1:] else codes_of(keys[0]))[0] if keys else None
    call = Call(arguments, table.n_rows, groups, absent)
    return _watched((OPERATORS if instruction.action == "operator" else FUNCTIONS)[name], call)


def _watched(function: Function, call: Call) -> Operand:
    """Apply the function, and note the rows in which it had values and gave none.

    The processor's flags tell whether there are any, so the usual case needs no further pass.
    """
    flagged: list[str] = []
    with np.errstate(all="call", under="ignore", call=lambda kind, _: flagged.append(kind)):
        result = function.apply(call)
    if function.own_faults:
        return result
    faults = merged_faults(call.arguments, [True] * len(call.arguments))
    if flagged and result.kind != "text":
        lost = result.missing
        values = np.where(lost, np.nan, result.values)
        for argument in call.arguments:
            lost = lost & ~argument.missing
        if call.groups is not None:
            lost &= call.groups >= 0
        faults[function.fault] = faults.get(function.fault, False) | lost
        result = replace(result, values=values)
    return replace(result, faults=faults)
