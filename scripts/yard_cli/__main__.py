"""`python -m yard_cli` is `yard`."""

from yard_cli import main

main()
