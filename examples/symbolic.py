"""Find, in symbols, when the workshop's stock stops overshooting."""

import sympy

import dynamo

matrices = dynamo.load("workshop").linearize(states=["STOCK", "STAFF"]).symbolic("constants")
print(matrices)

s, tstock = sympy.symbols("s TSTOCK")
polynomial = (s * sympy.eye(2) - matrices.A).det()
(critical,) = sympy.solve(sympy.discriminant(polynomial, s), tstock)
print(f"There is no cycle once TSTOCK is {critical}.")
