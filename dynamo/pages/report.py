"""One page about a model: its runs, structure, equations, modes and policies."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from dynamo.explain.comparison import other_runs
from dynamo.explain.notes import cause
from dynamo.explain.question import Question
from dynamo.ir.diagnostics import DynamoError, RequestError, counted
from dynamo.ir.model import Kind, Method
from dynamo.ir.settings import Settings
from dynamo.ir.source import Source
from dynamo.ir.types import Progress
from dynamo.pages.diagram_section import diagram_section
from dynamo.pages.equation_section import equation_section
from dynamo.pages.linear_sections import LinearSections
from dynamo.pages.markup import left_out
from dynamo.pages.run_section import run_section
from dynamo.present.html import page, text
from dynamo.simulate.case import Case
from dynamo.write.documentor import documentation_of


def report_page(
    source: Source,
    *,
    number: int,
    case: Case,
    constants: Settings | None,
    method: Method | None,
    question: Question,
    progress: Progress | None,
) -> str:
    """The page about `case`, which is the source's run of that `number`.

    The user's `constants` and `method` are in the case already. The other runs get them too.
    """
    for names in (question.inputs, question.outputs, question.states):
        case.select(names or [])  # a misspelt name is refused even if no section reads it
    others, notes = other_runs(source, number, constants=constants, method=method)
    documentation = documentation_of(source)
    linear = LinearSections(case, question, documented=documentation.index if documentation else ())
    steps = _Steps(progress)
    # Each is a generator, so its work is done only when it is read.
    sections = {
        "Runs": run_section(case, others, notes=notes, tick=steps.tick),
        "Diagram": diagram_section(case.model, documentation),
        "Equations": equation_section(documentation),
        "Modes": linear.modes(),
        "Causes": linear.causes(),
        "Comparison": linear.comparison(others),
    }
    steps.total = len(source.labels) + len(sections)
    written = {}
    for heading, section in sections.items():
        written[heading] = "".join(_as_far_as_it_goes(section))
        steps.tick()
    file = source.file.replace("\\", "/").rpartition("/")[-1]
    summary = _summary(case, runs=len(source.labels), constants=constants)
    return _page(source.title or file, f"{file}: {summary}.", written)


@dataclass
class _Steps:
    """Counts the runs and the sections that are done."""

    progress: Progress | None
    total: int = 0
    done: int = 0

    def tick(self) -> None:
        self.done += 1
        if self.progress:
            self.progress(self.done, self.total)


def _as_far_as_it_goes(section: Iterator[str]) -> Iterator[str]:
    """What the model cannot give ends its section with the reason. A fault in the request is still raised."""
    try:
        yield from section
    except RequestError:
        raise
    except DynamoError as error:
        yield left_out(cause(error))


def _summary(case: Case, *, runs: int, constants: Settings | None) -> str:
    clauses = [
        counted(len(case.model.names(Kind.LEVEL)), "level"),
        counted(len(case.outputs(None)), "variable"),
        counted(runs, "run"),
    ]
    if constants is not None:
        clauses += [f"with {name}={value}" for name, value in constants.items()]
    if case.model.method != "euler":
        clauses.append(f"integrated by Runge-Kutta ({case.model.method})")
    return ", ".join(clauses)


def _page(title: str, summary: str, sections: Mapping[str, str]) -> str:
    """`sections` has the HTML of each, by its heading."""
    links = "".join(f'<a href="#{heading.lower()}">{heading}</a> ' for heading in sections)
    lines = [
        f'<header><h1>{text(title)}</h1><p class="note">{text(summary)}</p></header>',
        f"<nav><div>{links}</div></nav>",
        "<main>",
    ]
    for heading, html in sections.items():
        lines.append(f'<section id="{heading.lower()}"><h2>{heading}</h2>\n{html}</section>')
    lines.append("</main>")
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    return page(title, style=style, body="\n".join(lines))
