"""What people have told a job since its plant file was written."""

from datetime import date

from adapters.problem_file import Loaded
from service.site import Site
from service.store.runs import Store


def amended(site: Site, store: Store, job: str, day: date, loaded: Loaded) -> Loaded:
    """The job's problem for a whole day, as it is to be solved. Its opening values are final."""
    return loaded
