import sys

from duckconc._cli import main

sys.exit(main())
