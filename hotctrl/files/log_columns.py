"""Which column of a toll log plays which role."""

from collections.abc import Mapping

from hotctrl.errors import InputError, nearest
from hotctrl.files.table.cells import folded, words
from hotctrl.files.table.header import Header
from hotctrl.files.table.table import Column, Table
from hotctrl.files.wording import listing, names

# Each need is met by the roles of one of its alternatives.
_NEEDS = (
    (("price",),),
    (("time_saving",), ("hot_time", "gp_time")),
    (("sov_count", "paying_count"), ("hot_count", "gp_count")),
)
ROLES = ("time", *(role for need in _NEEDS for roles in need for role in roles))
_RUN = ("time", "price", "time_saving", "sov_demand", "paying_demand", "hov_only")

_PRICE = {"price", "toll", "fee", "charge"}
_SAVING = {"saving", "savings", "saved"}
_DURATION = {"time", "tt", "duration", "traveltime"}
_COUNT = {"count", "counts", "flow", "volume", "vol", "veh", "vehicles", "vph", "trips"}
_HOT = {"hot", "hov", "express", "managed", "el"}
_GP = {"gp", "general", "ordinary", "mainline", "free"}
_PAYING = {"paying", "paid", "payers", "tolled", "buyers", "transactions"}
_SOLO = {"sov", "sovs", "solo"}
_OTHER = {"speed", "revenue", "share", "%", "id", "density", "queue", "occupancy"}


def run_fields(header: Header) -> list[int] | None:
    """The few columns that we need of a run's long timeseries.csv; None for any other log."""
    found = [place for place, name in enumerate(header.names) if _key(name) in _RUN]
    return found if len(found) == len(_RUN) else None


def find_roles(table: Table, given: Mapping[str, str]) -> dict[str, Column]:
    """The roles that `given` names, and for the others the one column whose header fits."""
    if not table.has_header:
        raise InputError(
            f"{table.source}: found no header; add a first line that names the columns, such as "
            "time,price,time_saving,sov_count,paying_count"
        )
    chosen = {_role(role): _column(table, role, name) for role, name in given.items()}
    if len(set(chosen.values())) < len(chosen):
        raise InputError("--column gives one column two roles; each needs a column of its own")
    exact = {_key(column.name): column for column in table.columns}
    if set(_RUN[:-1]) <= set(exact) and not any(role.endswith("_count") for role in chosen):
        return {role: exact[role] for role in _RUN if role in exact} | chosen
    free = [column for column in table.columns if column not in chosen.values()]
    fitting = {role: [chosen[role]] if role in chosen else _fitting(role, free) for role in ROLES}
    roles = {role: chosen[role] for role in ["time"] if role in chosen}
    for need in _NEEDS:
        roles |= _meet(table, need, fitting, set(chosen))
    return roles | {role: exact[role] for role in ["hov_only"] if role in exact}


def _key(name: str) -> str:
    return "_".join(words(name))


def _role(name: str) -> str:
    role = _key(str(name))
    if role not in ROLES:
        raise InputError(
            f"--column: unknown role {name!r}; did you mean {nearest(role, ROLES)}? "
            f"The roles are {listing(ROLES, len(ROLES))}"
        )
    return role


def _column(table: Table, role: str, name: str) -> Column:
    by_name = {folded(column.name): column for column in table.columns}
    if (wanted := folded(str(name))) not in by_name:
        raise InputError(
            f"--column {role}: {table.source} has no column {name!r}; did you mean "
            f"{by_name[nearest(wanted, by_name)].name!r}?"
        )
    return by_name[wanted]


def _fitting(role: str, columns: list[Column]) -> list[Column]:
    exact = [column for column in columns if _key(column.name) == role]
    return exact or [c for c in columns if c.kind != "text" and _suggested_role(c.words) == role]


def _suggested_role(said: frozenset[str]) -> str | None:
    if said & _OTHER:
        return None
    if said & _SAVING:
        return "time_saving"
    if said & _PRICE and not said & (_COUNT | _DURATION | {"transactions"}):
        return "price"
    if said & _PAYING:
        return None if said & {"non", "not"} else "paying_count"
    lanes = "hot" if said & (_HOT | {"toll"}) else "gp" if said & _GP else None
    if said & _SOLO:
        return None if lanes or said & _DURATION else "sov_count"
    if lanes and said & _DURATION:
        return f"{lanes}_time"
    return f"{lanes}_count" if lanes and said & _COUNT else None


def _meet(
    table: Table,
    need: tuple[tuple[str, ...], ...],
    fitting: dict[str, list[Column]],
    chosen: set[str],
) -> dict[str, Column]:
    alternatives = [roles for roles in need if chosen & set(roles)] or list(need)
    if len(alternatives) > 1 and chosen & set(alternatives[0]):
        raise InputError(f"--column: give {_either(need)}, not both")
    for roles in alternatives:
        if all(fitting[role] for role in roles):
            for role in (role for role in roles if len(fitting[role]) > 1):
                raise InputError(
                    f"{table.source}: {names([c.name for c in fitting[role]])} could each be the "
                    f"{role}; choose one with --column {role}=NAME"
                )
            return {role: fitting[role][0] for role in roles}
    closest = max(alternatives, key=lambda roles: sum(bool(fitting[role]) for role in roles))
    lacking = [role for role in closest if not fitting[role]]
    raise InputError(
        f"{table.source}: found no column for {listing(lacking)}; a log needs {_either(need)}. "
        f"Name it with --column {lacking[0]}=NAME. "
        f"The columns are {names([column.name for column in table.columns], 20)}"
    )


def _either(need: tuple[tuple[str, ...], ...]) -> str:
    return ", or ".join(listing(roles) for roles in need)
