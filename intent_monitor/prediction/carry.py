"""Which hypotheses and regions of old tables live on in new ones."""

from intent_monitor.scene.tables import Tables


def shared_hypotheses(new: Tables, old: Tables) -> list[tuple[int, int]]:
    """Return the (new, old) numbers of the hypotheses that have the same name and automaton."""
    before = {h.name: (n, h.automaton.edges) for n, h in enumerate(old.hypotheses)}
    return [
        (n, before[h.name][0])
        for n, h in enumerate(new.hypotheses)
        if h.name in before and before[h.name][1] == h.automaton.edges
    ]


def shared_regions(new: Tables, old: Tables) -> dict[int, int]:
    """Return the new number of each old region that still has its name."""
    number = {region.name: n for n, region in enumerate(new.regions)}
    return {n: number[r.name] for n, r in enumerate(old.regions) if r.name in number}
