import sys

from cpcore.cli import main

sys.exit(main())
