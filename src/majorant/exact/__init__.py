"""An independent checker that proves a stored result in exact arithmetic; see docs/exact.md.

It imports nothing else of majorant. Read it in this order: `algebra`, `mesh`, `expressions`,
`problem`, `functions`, `balance`, `lifting`, `theorems`, `proof`.
"""
