import sys

from dynamo.cli import main

sys.exit(main())
