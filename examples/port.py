"""Take a badly scanned listing to XMILE."""

from pathlib import Path

import dynamo

SCAN = """
L
      SAVED.K = SAVED,J + (DT)(GA1N.JK)
N     SAVED=lOO
      GAIN.KL=RATE*SAVED*K
C     RATE=,O5
SPEC  DT=1/LENGTH=2O
"""

ported = dynamo.repair(SCAN, name="scan")
print(*ported.repairs, *ported.unresolved, ported.text, sep="\n")

model = dynamo.loads(ported.text)
print(f"The savings reach {model.run()['SAVED'][-1]:.2f}.")
Path("savings.xmile").write_text(model.export("xmile").text, encoding="utf-8")
