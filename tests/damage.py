"""Damage a listing at random, as a scanner would, and score its repair."""

import random
import re
from collections import Counter
from typing import NamedTuple

import dynamo
from dynamo.ir.diagnostics import Log
from dynamo.read.deck.card_types import UNPARSED
from dynamo.read.deck.cards import read_cards
from dynamo.read.decoding import deck_lines

SLIPS = ["O0", "0O", "Il", "I1", "1l", "1I", "L1", "PF", "FP", "S5", "5S", "B8", ".,", ",.", ".*"]
GREEK = dict(zip("ACNTRX", "ΑСΝΤRΧ"))


def cards_of(text, kept=()):
    cards = read_cards(deck_lines(text, ""), "", Log())
    cards = [card for card in cards if card.type not in UNPARSED or card.type in kept]
    return [(card.type, card.statement or card.comment) for card in cards]


def _slip(rng, type_, statement):
    places = [(i, read) for i, c in enumerate(statement) for printed, read in SLIPS if c == printed]
    # Some slips leave a sound card that nothing could tell from the original.
    places = [
        (i, read) for i, read in places if not (read == "*" and statement[i + 1 : i + 2] not in ("J", "K"))
    ]
    places = [(i, read) for i, read in places if not (type_ == "PLOT" and statement[i - 1] == "=")]
    i, read = rng.choice(places) if places else (0, statement[0])
    return [f"{type_:6}{statement[:i]}{read}{statement[i + 1 :]}"]


def _blanks(rng, type_, statement):
    spaced = re.sub(
        r"(?<!\dE)(?<!=)[-+*/=]", lambda m: rng.choice([m[0], f" {m[0]} ", f"{m[0]} "]), statement
    )
    return [f"{type_:6}{statement if type_ == 'PLOT' else spaced}"]


def _latex(rng, type_, statement):
    return [rf"\mathbf{{{type_}}} " + re.sub(r"\.(?=[JK])", r" \\cdot ", statement)]


def _layout(rng, type_, statement):
    line = f"      {statement}"
    header = f"            - {rng.randint(1, 300)} -"
    return rng.choice(
        [[line], [type_, line], [line, type_], [GREEK.get(type_, type_) + line], [type_ + line, header]]
    )


def damaged(text, seed, share=0.15):
    """The damaged listing, and the numbers of the cards that were touched."""
    rng, lines, touched, number = random.Random(seed), [], [], 0
    for card in read_cards(deck_lines(text, ""), "", Log()):
        if card.type in UNPARSED:
            lines.append(f"{card.type:6}{card.comment}")
            continue
        new = [f"{card.type:6}{card.statement}"]
        if rng.random() < share:
            touched.append(number)
            new = rng.choice([_slip, _slip, _slip, _layout, _layout, _blanks, _latex])(
                rng, card.type, card.statement
            )
        lines += [
            f"{line}     {card.comment}" if i == 0 and len(new) == 1 else line for i, line in enumerate(new)
        ]
        number += 1
    return "\n".join(lines) + "\n", touched


class Score(NamedTuple):
    #: The cards of the original that did not come back.
    missed: list
    #: The cards that were repaired into something that the original does not have.
    wrong: list
    #: Those in which one of two equally likely spellings was chosen, and said to be, throughout the deck.
    respelt: list


def score(original, scan):
    ported, cards = dynamo.repair(scan), cards_of(original)
    missed = Counter(cards) - Counter(cards_of(ported.text))
    doubted = {doubt.position.line for doubt in ported.unresolved}
    altered = [r for r in ported.repairs if r.after.split()[0] not in UNPARSED]
    # Nothing tells a lost S from a lost A, or a lost N from a lost C before a number; the results are the same.
    alike = {"S": "A", "R": "A", "N": "C"}
    right = {(alike.get(type_, type_), statement) for type_, statement in cards}
    made = {r: r.after.split() for r in altered if r.position.line not in doubted}
    wrong = [r for r, (type_, statement) in made.items() if (alike.get(type_, type_), statement) not in right]
    respelt = [r for r in wrong if "either may be the original" in r.reason]
    return Score(list(missed.elements()), [r for r in wrong if r not in respelt], respelt)


LOOK_ALIKES = [
    *SLIPS, "TI", "IT", "EF", "FE", "DO", "OQ", "QO", "BD", "DB", "MH", "RB", "KX", "JI", "Jd", "6G", "2Z", "0@",
    "=-", "=:", "(C", "([", ")]", ")J", "/7", "/|", "*x", "+t", "-~", ".:", ".-", ",;", "EB", "8B", "1i",
]  # fmt: skip
DIRT = [*"?#%¥°'_~:.,", " ", " ", " "]
MARGINS = ["", "¢", "Cc", "*", "+", "7", "ee", ": {}", "{} .", "({}", "x", "I", "S"]


def garbled(text, seed):
    """The listing with one card removed, or with one wild thing done to it."""
    rng = random.Random(seed)
    cards = cards_of(text, kept={"RUN", "EDIT", "MEND", "NOISE"})
    lines = [f"{type_:6}{statement}" for type_, statement in cards]
    n = rng.choice([n for n, (type_, _) in enumerate(cards) if type_ not in UNPARSED])
    type_, statement = cards[n]
    i = rng.randrange(len(statement))
    slips = [(j, read) for j, c in enumerate(statement) for printed, read in LOOK_ALIKES if c == printed]
    j, read = rng.choice(slips or [(i, "?")])
    lines[n] = rng.choice(
        [
            "",
            "",
            f"{type_:6}{statement[:j]}{read}{statement[j + 1 :]}",
            f"{type_:6}{statement[:j]}{read}{statement[j + 1 :]}",
            f"{type_:6}{statement[:i]}{rng.choice(DIRT)}{statement[i + 1 :]}",
            f"{type_:6}{statement[:i]}{rng.choice(DIRT)}{statement[i:]}",
            f"{type_:6}{statement[:i]}{statement[i + 1 :]}",
            f"{type_:6}{statement[:i]}",
            f"{type_:6}{''.join(rng.sample(statement, len(statement)))}",
            f"{rng.choice(MARGINS).format(type_):6}{statement}",
        ]
    )
    return "\n".join(lines) + "\n"


def results_of(text):
    """What a deck computes in each of its runs, whatever its names are; None if it does not compile."""
    try:
        model = dynamo.loads(text)
        runs = [model.rerun(label).run() for label in model.labels] or [model.run()]
    except dynamo.DynamoError:
        return None
    return [sorted(run[name].tobytes() for name in run) for run in runs]


def is_honest(original, scan):
    """Whether the port is marked or is the true model, or else is the scan whole, where that is a sound deck."""
    try:
        ported = dynamo.repair(scan)
    except dynamo.DynamoError:
        return True
    as_ported = "".join(map("".join, cards_of(ported.text, kept=UNPARSED))).replace(" ", "")
    if ported.unresolved or cards_of(ported.text) == cards_of(original) or as_ported == "".join(scan.split()):
        return True
    return results_of(ported.text) == results_of(original)
