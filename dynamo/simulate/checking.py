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
        divided = notices.divided_step(case)
        return [warning for warning in warnings if warning not in divided]
    return [*warnings, *long_step(case)]


def long_step(case: Case) -> list[Diagnostic]:
    """A warning if steps of DT spoil a mode that should decay at the start."""
    from dynamo.linear.stability import lingering_level, stable_step

    model = case.model
    try:
        if stable := stable_step(model, case.changes):
            problem = f"a mode of {stable.level} that should decay grows instead; DT={stable.dt:.12g} is safe"
        elif level := lingering_level(model, case.changes):
            problem = f"a mode of {level} that should decay quickly lingers under {model.method}; shorten DT"
        else:
            return []
    except DynamoError:  # no slope at the start, so nothing to say about DT
        return []
    message = f"DT={case.start_values(['DT'])['DT']:g} is too long: {problem}"
    return [Diagnostic("warning", message, model.variables["DT"].position)]
