"""What can be told of a run from its first step, and from its modes at the start."""

from dynamo.ir.diagnostics import Diagnostic, DynamoError
from dynamo.simulate import notices
from dynamo.simulate.agenda import Agenda
from dynamo.simulate.case import Case
from dynamo.simulate.running import run_once


def check(agenda: Agenda) -> list[Diagnostic]:
    for each, case in agenda.cases():
        agenda.report(each, _first_step(case), case)
    return agenda.diagnostics


def _first_step(case: Case) -> list[Diagnostic]:
    try:
        outputs = case.outputs(None)
        start = case.plan(outputs, None, engine="python").clock.start
        warnings = run_once(case, outputs, None, until=start).warnings
    except DynamoError as error:
        return list(error.diagnostics)
    if case.model.continuous:  # its DT is divided as need be
        return [warning for warning in warnings if warning not in notices.divided_step(case)]
    return [*warnings, *_long_step(case)]


def _long_step(case: Case) -> list[Diagnostic]:
    from dynamo.linear.stability import stable_step

    try:
        stable = stable_step(case.model, case.changes)
    except DynamoError:  # no slope at the start, so nothing to say about DT
        return []
    if stable is None:
        return []
    safe, level = stable
    message = (
        f"DT={case.start_values(['DT'])['DT']:g} is too long: a mode of {level} that should decay "
        f"grows instead; DT={safe:.12g} is safe"
    )
    return [Diagnostic("warning", message, case.model.variables["DT"].position)]
