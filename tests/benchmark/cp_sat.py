"""cp_sat.py MODEL FILE: the benchmark's models for OR-Tools CP-SAT. Prints the seconds of the solve."""

import re
import sys
from collections import defaultdict

from ortools.sat.python import cp_model


def placement(text, model, parameters):
    """A Boolean for each rigid group and base. Words that nothing constrains are left out."""
    rows = [row for line in text.splitlines() if (row := re.findall(r"[\w.$]+", line.split(";")[0]))]
    labels = [row[0] for row in rows if row[0][0] != "."]
    number = lambda word: int(word.replace("$", "0x"), 0)
    store, masks, bits, links, ties = 256, {}, defaultdict(list), defaultdict(list), []

    def link(base, word, offset):
        links[base].append((word, offset))
        links[word].append((base, -offset))

    for first, second, *rest in rows:
        if first == ".store":
            store = number(second)
        elif first == ".branch":
            masks[number(second)] = [number(word) for word in rest]
        elif first in (".at", ".bits"):
            bits[second].append((number(rest[0]) if first == ".bits" else -1, number(rest[-1])))
        elif second in ("NEXT", "CALL"):
            link(first, labels[labels.index(first) + 1], 1)
        elif second.startswith("BRANCH"):
            condition, shared = masks[len(rest)]
            bits[rest[0]].append((condition, 0))
            ties.append((first, rest[0], shared))
            for target, way in zip(rest, (way for way in range(store) if way & ~condition == 0)):
                link(rest[0], target, way)

    choices, tenants = {}, defaultdict(list)
    for start in [*links, *bits, *(source for source, _, _ in ties)]:
        if start in choices:
            continue
        group, queue = {start: 0}, [start]
        for word in queue:
            for other, offset in links.get(word, []):
                if other not in group:
                    group[other] = group[word] + offset
                    queue.append(other)
        fits = lambda word, at: 0 <= at < store and all(at & mask == value for mask, value in bits.get(word, []))
        bases = [base for base in range(store) if all(fits(word, base + offset) for word, offset in group.items())]
        chosen = {base: model.new_bool_var("") for base in bases}
        model.add_exactly_one(chosen.values())
        for word, offset in group.items():
            choices[word] = {base + offset: flag for base, flag in chosen.items()}
            for address, flag in choices[word].items():
                tenants[address].append(flag)
    for flags in tenants.values():
        model.add_at_most_one(flags)
    for source, target, shared in ties:
        for page in {address & shared for address in range(store)}:
            inside = lambda word: sum(flag for at, flag in choices[word].items() if at & shared == page)
            model.add(inside(source) == inside(target))
    # Of the settings tried, these place fastest.
    parameters.num_workers, parameters.cp_model_presolve = 1, False
    parameters.cp_model_probing_level = parameters.symmetry_level = parameters.linearization_level = 0


def jobshop(text, model, parameters):
    """An interval for each step, and no overlap on each machine."""
    rows = [[int(word) for word in row] for line in text.splitlines() if (row := line.split("#")[0].split())]
    horizon = sum(sum(row[1::2]) for row in rows[1:])
    makespan, machines = model.new_int_var(0, horizon, ""), defaultdict(list)
    for row in rows[1:]:
        ready = 0
        for machine, duration in zip(row[::2], row[1::2]):
            start = model.new_int_var(0, horizon, "")
            machines[machine].append(model.new_fixed_size_interval_var(start, duration, ""))
            model.add(start >= ready)
            ready = start + duration
        model.add(makespan >= ready)
    for intervals in machines.values():
        model.add_no_overlap(intervals)
    model.minimize(makespan)
    parameters.num_workers, parameters.linearization_level = 1, 0


model, solver = cp_model.CpModel(), cp_model.CpSolver()
with open(sys.argv[2]) as file:
    {"placement": placement, "jobshop": jobshop}[sys.argv[1]](file.read(), model, solver.parameters)
assert solver.solve(model) == cp_model.OPTIMAL
print(solver.wall_time)
