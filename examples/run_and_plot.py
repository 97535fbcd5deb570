"""Run a model twice, and draw it."""

import dynamo

model = dynamo.load("epidemic")
for contacts in (10, 7):
    run = model.run(constants={"CONTACT": contacts})
    peak = run["ILL"].argmax()
    print(
        f"With {contacts} contacts a day, {run['ILL'][peak]:.0f} people are ill on day {run.time[peak]:.0f}."
    )

model.run().plot("epidemic.png")
