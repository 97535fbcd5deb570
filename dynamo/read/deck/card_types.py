"""The types that a card may have, in the groups that are read alike."""

EQUATIONS = frozenset("LRASNBK")
#: These give plain numbers.
GIVENS = frozenset({"C", "T", "CP", "TP", "P", "I", "D", "SPEC"})
OUTPUTS = frozenset({"PRINT", "PLOT", "SAVE"})
REMARKS = frozenset({"NOTE", "*"})
#: On these the rest of the line is free text.
LABELLED = frozenset({"RUN", "EDIT", "OPT", "MEND"})
#: All but the remarks, whose type needs no blank after it.
TYPES = EQUATIONS | GIVENS | OUTPUTS | LABELLED | {"FOR", "MACRO", "INTRN", "EXPND", "EXTRN", "NOISE"}

#: These have no statement for the grammar to read.
UNPARSED = REMARKS | LABELLED | {"NOISE", "EXTRN"}
#: Given to a line that is no card.
UNREADABLE = "?"
