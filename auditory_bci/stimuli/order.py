"""The order and onsets of a trial's stimuli."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from auditory_bci.conditions import Condition


@dataclass(frozen=True)
class Stimulus:
    name: str
    onset: float  # seconds after the trial's first stimulus
    sequence: int  # from 1; with streams, the round of its own stream


def shuffled_rounds(items: Sequence[str], n_rounds: int, rng: np.random.Generator) -> list[str]:
    """Permutations, end to end. An item that a round holds once never follows itself.

    Two items are exempt, as they could only alternate.
    """
    order: list[str] = []
    while len(order) < n_rounds * len(items):
        drawn = [items[i] for i in rng.permutation(len(items))]
        if not (order and len(items) > 2 and drawn[0] == order[-1] and items.count(drawn[0]) == 1):
            order += drawn
    return order


def schedule(
    condition: Condition, variant: str, n_sequences: int, rng: np.random.Generator
) -> list[Stimulus]:
    """One trial. Streams take turns, and each has as many turns as an average one needs."""
    sounds = condition.sounds_of(variant)
    streams = [stream.items for stream in condition.streams.values()] or [
        [name for name, sound in sounds.items() for _ in range(sound.per_sequence)]
    ]
    n_turns = -(-n_sequences * sum(map(len, streams)) // len(streams))
    fixed = condition.order_of(variant) == "fixed"
    orders = []
    for items in streams:
        n_rounds = -(-n_turns // len(items))
        orders.append(items * n_rounds if fixed else shuffled_rounds(items, n_rounds, rng))
    n_stimuli = n_turns * len(streams)
    jitter = rng.uniform(-1, 1, n_stimuli - 1) * condition.soa_jitter_ms / 1000
    # Each onset comes from its own index, so no rounding builds up.
    onsets = np.arange(n_stimuli) * condition.soa_of(variant) + np.r_[0, np.cumsum(jitter)]
    slots = [(turn, s) for turn in range(n_turns) for s in range(len(streams))]
    return [
        Stimulus(orders[s][turn], float(onset) / len(streams), turn // len(streams[s]) + 1)
        for (turn, s), onset in zip(slots, onsets)
    ]
