"""Find what drives a cycle, and judge two ways of calming it."""

import dynamo

model = dynamo.load("workshop")
print(model.linearize().elasticities("loops", mode=1), end="\n\n")

policies = {"patience": {"TSTOCK": 6}, "quick hiring": {"THIRE": 4}}
comparison = model.compare(policies, inputs=["SELL"], outputs=["STOCK", "STAFF"])
print(comparison)
comparison.plot("policies.png")
