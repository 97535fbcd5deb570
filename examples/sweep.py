"""Carry uncertain constants through to a fan chart, and rank them."""

import dynamo

model = dynamo.load("epidemic")
uncertain = {"RISK": "triangular(.03,.05,.07)", "SPELL": "normal(5,.5)", "FIRST": "loguniform(1,100)"}

model.sweep(uncertain, samples=4096, summary="bands").plot("fan.png")
indices = model.sweep(uncertain, samples=4096, summary="sobol", variables=["IMMUNE"])
print(indices)
print(f"{indices[0].constant} matters most.")
