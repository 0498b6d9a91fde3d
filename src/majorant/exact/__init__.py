"""An independent checker that proves a stored result in exact arithmetic; see docs/exact.md."""
