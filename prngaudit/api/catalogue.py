"""`prngaudit.catalogue`: what there is to choose from."""

from prngaudit.battery.plan import BATTERIES
from prngaudit.battery.table import CHECKS
from prngaudit.generators.catalogue import entries
from prngaudit.reports.listing import ListedBattery, ListedCheck, ListedGenerator, ListReport


def catalogue() -> ListReport:
    """The `.generators`, `.checks` and `.batteries` that `prngaudit list` shows."""
    return ListReport(
        verdict="pass",
        generators=tuple(
            ListedGenerator(name=e.name, state_bits=e.state_bits, output_bits=e.output_bits, description=e.note)
            for e in entries()
        ),
        checks=tuple(ListedCheck(id=c.id, family=c.family, column=c.column, description=c.title) for c in CHECKS),
        batteries=tuple(ListedBattery(name=b.name, size=b.size, description=b.purpose) for b in BATTERIES.values()),
    )
