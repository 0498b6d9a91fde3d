"""Which try of a job this is, and so what a failure should lead to."""

from dataclasses import dataclass

# The tries of a job in a cluster's queue. The profiles allow one more, to record a failure.
QUEUED_TRIES = 4


@dataclass(frozen=True)
class Try:
    """A try has a `number` from 1. Only a job that `is_queued` gets more memory on its next."""

    number: int = 1
    is_queued: bool = False

    @property
    def is_last(self) -> bool:
        """This is true if no later try could do better."""
        return not self.is_queued or self.number >= QUEUED_TRIES

    @property
    def only_records(self) -> bool:
        """This is true if even the last try left no result, as when the scheduler killed it."""
        return self.is_queued and self.number > QUEUED_TRIES


# On one machine a job has a single try.
ONLY_TRY = Try()
