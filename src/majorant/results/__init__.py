"""A certificate: how it is made, refined, stored and verified."""
