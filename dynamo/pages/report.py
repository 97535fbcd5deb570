"""One page about a model: its runs, structure, equations, modes and policies."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from dynamo.diagram import svg as diagram
from dynamo.diagram.sketch import Sketch, sketch_of
from dynamo.explain import comparison_text, elasticity_text, mode_text
from dynamo.explain.comparison import compare, other_runs
from dynamo.explain.elasticities import rank
from dynamo.explain.linearization import Linearization
from dynamo.explain.notes import cause
from dynamo.explain.operating_points import CheckedStateSpace, state_space
from dynamo.explain.question import Question
from dynamo.ir.diagnostics import DynamoError, RequestError
from dynamo.ir.model import Kind, Method
from dynamo.ir.settings import Settings
from dynamo.ir.types import Progress
from dynamo.pages import markup
from dynamo.present.tables import paragraphs
from dynamo.read.deck.deck import Deck
from dynamo.simulate.case import Case
from dynamo.simulate.run import RunError, run_once
from dynamo.write.documentor import Documentation

# Beyond these, a diagram is simplified, or is no help at all; and eigenvalues take too long.
_AT_A_GLANCE, _MOST_DRAWN, _MOST_LEVELS = 45, 600, 1000
_SECTOR = 22
_MODES_EXPLAINED, _MODES_UNFOLDED, _POINTS = 3, 12, 2000


@dataclass(kw_only=True)
class Report:
    deck: Deck
    number: int
    case: Case
    constants: Settings | None
    method: Method | None
    question: Question
    progress: Progress | None

    def html(self) -> str:
        for names in (self.question.inputs, self.question.outputs, self.question.states):
            self.case.select(names or [])  # a misspelt name is refused even if no part reads it
        parts: dict[str, Callable[[], Iterator[str]]] = {
            "Runs": self._runs,
            "Diagram": self._diagram,
            "Equations": lambda: iter([markup.equations(self._documentation)]),
            "Modes": self._modes,
            "Causes": self._causes,
            "Comparison": self._comparison,
        }
        self._done, self._total = 0, len(self.deck.labels) + len(parts)
        sections = {heading: list(self._unless_it_fails(part)) for heading, part in parts.items()}
        model = self.case.model
        counts = (
            (len(model.names(Kind.LEVEL)), "level"),
            (len(self.case.outputs(None)), "variable"),
            (len(self.deck.labels), "run"),
        )
        summary = ", ".join(f"1 {noun}" if count == 1 else f"{count:,} {noun}s" for count, noun in counts)
        changes = "".join(f", with {name}={value}" for name, value in (self.constants or {}).items())
        name = self.deck.file.replace("\\", "/").rpartition("/")[2]
        return markup.whole(self.deck.title or name, f"{name}: {summary}{changes}.", sections)

    def _tick(self) -> None:
        self._done += 1
        if self.progress:
            self.progress(self._done, self._total)

    def _unless_it_fails(self, part: Callable[[], Iterator[str]]) -> Iterator[str]:
        try:
            yield from part()
        except RequestError:
            raise
        except DynamoError as error:
            yield _left_out(cause(error))
        self._tick()

    @cached_property
    def _documentation(self) -> Documentation:
        return Documentation(self.deck.basic_cards)

    @cached_property
    def _others(self) -> tuple[dict[str, Case], list[str]]:
        return other_runs(self.deck, self.number, constants=self.constants, method=self.method)

    def _runs(self) -> Iterator[str]:
        yield self._chart(self.case)
        others, notes = self._others
        if others:
            yield "<h3>The other runs</h3>"
        for label, case in others.items():
            changed = [name for name, value in case.changes.items() if self.case.changes.get(name) != value]
            settings = dict.fromkeys(
                n.partition("(")[0] if "(" in n else f"{n}={case.changes[n]:g}" for n in changed
            )
            edited = [] if case.model is self.case.model else ["equations"]
            changes = paragraphs(
                [f"Changed: {', '.join([*edited, *settings])}."] if settings or edited else []
            )
            yield markup.folded(label, changes + self._chart(case))
        yield paragraphs(notes)

    def _chart(self, case: Case) -> str:
        self._tick()
        shown = case.outputs(case.scenario.plotted() or case.headline())
        try:
            plan = case.plan(shown, None, engine="python")
            stride = (plan.steps or 0) // _POINTS
            run = run_once(case, shown, [stride * plan.clock.dt] if stride > 1 else None)
            said = run.warnings
        except RunError as error:
            run, said = error.run, error.diagnostics
        except DynamoError as error:
            return _left_out(error.diagnostics[-1].message)
        chart = (
            markup.image(run.plot(), f"The run {run.label}")
            if len(run.time) and shown
            else _left_out("there is nothing to draw")
        )
        return chart + paragraphs(f"{d.severity.capitalize()}: {d.message}." for d in said)

    def _diagram(self) -> Iterator[str]:
        model = self.case.model
        sketch = sketch_of(model)
        lean = len(sketch.roles) > _AT_A_GLANCE
        sketch = sketch_of(model, constants=False) if lean else sketch
        if not 0 < len(sketch.roles) <= _MOST_DRAWN:
            raise DynamoError(f"a diagram of {len(sketch.roles):,} variables could not be read")
        captions = {
            name: diagram.Caption(name, model.variables[name].comment, markup.anchor(name))
            for name in sketch.roles
        }

        def drawn(part: Sketch) -> str:
            return f'<div class="diagram">{diagram.svg(part, captions)}</div>'

        key = (
            "Boxes are levels, pipes their flows, and thin arrows show what "
            "reads what. Each name leads to its equation."
        )
        yield diagram.ARROWHEADS + paragraphs([f"{key} Constants are not drawn." if lean else key])
        if len(sketch.roles) <= _AT_A_GLANCE:
            yield drawn(sketch)
            return
        yield paragraphs(["The model is drawn sector by sector. A dot is a variable of another sector."])
        yield from (
            f"<h3>{markup.text(heading)}</h3>{drawn(sketch.part(names))}"
            for heading, names in self._sectors(sketch)
        )
        yield markup.folded("The whole model", f'<div class="whole">{drawn(sketch)}</div>')

    def _sectors(self, sketch: Sketch) -> Iterator[tuple[str, list[str]]]:
        """The deck's own sections, with small ones joined and large ones cut."""
        elements: dict[str, list[str]] = {}
        for name in sketch.roles:
            elements.setdefault(markup.anchor(name), []).append(name)
        sectors: list[tuple[list[str], list[str]]] = []
        for heading, defined in self._documentation.sectors():
            names = [element for name in defined for element in elements.pop(markup.anchor(name), [])]
            if names and (
                not sectors or (len(sectors[-1][1]) + len(names) > _SECTOR and len(names) > _SECTOR / 4)
            ):
                sectors.append(([], []))
            if names:
                sectors[-1][0].append(heading)
                sectors[-1][1].extend(names)
        for headings, names in sectors:
            pieces = math.ceil(len(names) / (1.5 * _SECTOR))
            for i in range(pieces):
                title = "; ".join(dict.fromkeys(filter(None, headings))) or "The model"
                part = names[i * len(names) // pieces : (i + 1) * len(names) // pieces]
                yield f"{title}, part {i + 1} of {pieces}" if pieces > 1 else title, part

    @cached_property
    def _space(self) -> CheckedStateSpace:
        levels = self.case.model.names(Kind.LEVEL, hidden=True)
        if not levels:
            raise DynamoError("the model has no levels, so it has no modes")
        if len(levels) > _MOST_LEVELS and self.question.states is None:
            raise DynamoError(f"the model has more than {_MOST_LEVELS:,} levels; choose some with --states")
        return state_space(self.case, replace(self.question, inputs=[], outputs=[]))

    @cached_property
    def _linear(self) -> Linearization:
        return Linearization(self._space)

    def _modes(self) -> Iterator[str]:
        modes = self._linear.modes()
        yield "<p>Near its operating point, the model's behaviour is a sum of modes: cycles, growth and decay.</p>"
        columns, rows = mode_text.mode_table(modes.columns, modes.cells(), modes.rows)
        table = markup.table(columns, rows, self._documentation.index, link=["levels"])
        yield markup.image(modes.plot(), "The modes in the complex plane")
        yield table if len(rows) <= _MODES_UNFOLDED else markup.folded(f"All {len(modes)} modes", table)
        yield paragraphs(modes.notes)

    def _causes(self) -> Iterator[str]:
        constants, loops = rank(self._space, "constants"), rank(self._space, "loops")
        modes = loops.modes
        yield f"<p>{elasticity_text.ELASTICITY_KEY}</p>" if modes else _left_out("no mode has an elasticity")
        for place in mode_text.leading(modes, _MODES_EXPLAINED):
            yield f"<h3>{markup.text(mode_text.describe(modes[place]))}</h3>"
            for of, found in (("loops", loops), ("constants", constants)):
                columns, rows = elasticity_text.elasticity_table(of, found, place)
                if rows and of == "loops":
                    yield markup.image(
                        self._linear.elasticities("loops", mode=modes[place].mode).plot(),
                        "The loops behind this mode",
                    )
                terms = self._documentation.index
                yield (
                    markup.table(columns, rows, terms, link=["path", "constant"])
                    if rows
                    else paragraphs([f"No {of} affect it."])
                )
        yield paragraphs(dict.fromkeys([*constants.notes, *loops.notes]))

    def _comparison(self) -> Iterator[str]:
        if not self._others[0]:
            raise DynamoError("the deck has no reruns to compare")
        modes = self._linear.modes().rows
        comparison = compare(self.case, self._others[0], self.question, keep_idle=False)
        if not comparison:
            yield _left_out(
                "no rerun changes the linear model at this operating point; try another with --at"
            )
            return
        yield from (
            f"<p>{markup.text(' '.join(said.split()))}</p>"
            for said in comparison_text.conclusions(comparison, modes)
        )
        yield markup.table(*comparison_text.table(comparison, modes))
        yield paragraphs([*comparison_text.KEY, *comparison.notes])
        yield markup.image(comparison.plot(), "The policies compared")


def _left_out(why: str) -> str:
    return paragraphs([f"Left out: {why}."])
