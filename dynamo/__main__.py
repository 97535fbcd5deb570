import sys

from dynamo.cli import script

sys.exit(script())
