"""`python -m prngaudit`."""

from prngaudit.cli.main import main

main()
