"""From pages and damaged text to a deck, with a record of every repair and a mark at every doubt.

`repair.py` has the public call, and `pipeline.py` takes a listing through these steps:

1. `ocr/` reads a PDF or an image into the lines of `transcript.py`. A text is such lines already.
2. `cards/` makes cards of the lines: it finds margins, continuations, comments and lost types.
3. `characters/` seeks the cheapest changes of characters that make each statement sound.
4. `names/` joins the spellings of one name. It takes turns with the step before.
5. `checks/` marks what may still be wrong, and checks the deck against the scan and with the compiler.
6. `ported.py` gives the result, and `review.py` the page on which a person checks it.

Steps 2 to 5 work on what `drafts/` defines. What they know of the compiler's wording is in `compiler_messages.py`.
"""
