"""Which of a job's stored plans the plant is working to."""

from datetime import date, timedelta

from service.store.entries import Entries
from service.store.runs import Store
from service.store.tables import Run

# Until operators have had this long to act on a plan, new data simply replaces it.
SETTLING = timedelta(minutes=10)


def is_held(store: Store, run: Run) -> bool:
    """Whether a plan is kept from the plant: not published, not carried over, not started from."""
    return Entries(store).is_held(run)


def plans_of_day(store: Store, job: str, day: date) -> list[Run]:
    """The day's plans that have been in force, oldest first."""
    runs = store.runs(job, day, with_a_plan=True)
    return [run for run in reversed(runs) if not is_held(store, run)]


def plan_in_force(store: Store, job: str, until: date) -> Run | None:
    """The newest plan for this day or an earlier one that is not held back."""
    limit = 1
    while True:
        runs = store.runs(job, limit=limit, with_a_plan=True, until=until)
        found = next((run for run in runs if not is_held(store, run)), None)
        if found or len(runs) < limit:
            return found
        limit *= 8
