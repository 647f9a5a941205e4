"""Which flows, populations, infected states and new infections does the model have?

All guessing is here. `read_structure(model)` gives one frozen record with a reason for each entry,
and the other folders import only the names below. Each guess is a named rule, whose docstring shows
the smallest model that needs it. A file gives its method first, and its rules after that.

Read the opening of `model/terms.py`, which explains a term's part and its drivers. Then read
`record.py` and `rules.py`, and go on in the order in which the record is made:

- `flows.py` finds the flows behind equations, with `shares.py` and `ledger.py`;
- `unmatched_gains.py` describes the gains that come from no state;
- `infected.py` and `new_infections.py` give what R0 needs;
- `consumers.py` and `hidden_births.py` give the doubts about that;
- `moves.py`, `populations.py` and `denominators.py` say who the hosts are;
- `uncertain_members.py` lists the states that can be read in two ways, and `summary.py` shows it all.

The other files answer what depends on values as well: the conserved totals (`totals.py`), how many
people there are (`head_count.py`), which disease-free state to take (`disease_free_choice.py`), what
stands in for it in a growing population (`growth.py`), what a value of zero switches off
(`switched_off.py`), which totals only special values keep (`special_values.py`), and
what to vary (`transmission.py`). Last, `joined_flows.py` and `random_events.py` turn the flows into the
events of a random run.
"""

from .disease_free_choice import (
    DRAINED,
    Candidate,
    NobodyLeft,
    NoSteadySize,
    choose,
    is_drained,
    nobody_left_notes,
    require_hosts,
)
from .flows import diagram_flows
from .growth import GROWING, only_shares_matter, with_steady_total
from .head_count import FAMILY, all_susceptible, assumed_start, empty_start_note, unit_start
from .joined_flows import event_doubts
from .new_infections import SPLIT_RULE
from .random_events import Event, events, lone_counters
from .record import (
    Structure,
    infected_states,
    infection_rates,
    invader_rates,
    read_structure,
)
from .special_values import balanced_by_values, unit_total
from .switched_off import blame_idle_terms, structure, without_idle_terms
from .totals import Law, accumulators, conserved, total_of
from .transmission import (
    negative_shares,
    rate_bounds,
    share_factors,
    transmission_parameter,
    transmission_parameters,
)
from .uncertain_members import OtherCount, other_count

__all__ = [
    "Candidate",
    "DRAINED",
    "Event",
    "FAMILY",
    "GROWING",
    "Law",
    "NoSteadySize",
    "NobodyLeft",
    "OtherCount",
    "SPLIT_RULE",
    "Structure",
    "accumulators",
    "all_susceptible",
    "assumed_start",
    "balanced_by_values",
    "blame_idle_terms",
    "choose",
    "conserved",
    "diagram_flows",
    "empty_start_note",
    "event_doubts",
    "events",
    "infected_states",
    "infection_rates",
    "invader_rates",
    "is_drained",
    "lone_counters",
    "negative_shares",
    "nobody_left_notes",
    "only_shares_matter",
    "other_count",
    "rate_bounds",
    "read_structure",
    "require_hosts",
    "share_factors",
    "structure",
    "total_of",
    "transmission_parameter",
    "transmission_parameters",
    "unit_start",
    "unit_total",
    "with_steady_total",
    "without_idle_terms",
]
