"""Recover an epidemic's constants from noisy counts."""

import numpy as np

import dynamo

model = dynamo.load("epidemic")
truth = model.run(constants={"RISK": 0.04, "SPELL": 7}, every=4)
counts = truth["ILL"] + np.random.default_rng(1).normal(0, 30, len(truth.time))

fit = model.fit({"TIME": truth.time, "ILL": counts}, ["RISK", "SPELL"], bounds={"SPELL": (1, 20)})
print(fit)
print(f"The illness lasts {fit.constants['SPELL']:.0f} days.")
fit.plot("fit.png")
