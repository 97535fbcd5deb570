"""Redraw the main results of N. B. Forrester's thesis of 1982."""

import numpy as np

import dynamo

model = dynamo.load("forrester1982")
model.run().plot("shock.png")
model.rerun("noise").run().plot("noise.png")

linear = model.linearize(inputs=["A", "PTY"], outputs=["CDY", "E", "IV", "IVST"])
print(linear.modes(classic=True), end="\n\n")
linear.modes().plot("modes.png")
linear.elasticities("constants").plot("constants.png")
linear.elasticities("loops").plot("loops.png")
linear.response(np.linspace(0.025, 0.5, 96)).plot("gains.png")

# Appendix B's quick policy lags, with which the thesis computed its policy figures.
lags = {"TSU": 0.001, "TAM": 0.01}
comparison = model.compare(inputs=linear.inputs, outputs=linear.outputs, band=(0.15, 0.35), constants=lags)
print(comparison)
comparison.plot("policies.png")
