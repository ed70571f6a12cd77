"""The order and onsets of a trial's stimuli."""

import math
from collections import Counter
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
    members = [stream.items for stream in condition.streams.values()] or [list(sounds)]
    streams = [[name for name in own for _ in range(sounds[name].per_sequence)] for own in members]
    n_turns = math.ceil(n_sequences * sum(map(len, streams)) / len(streams))
    fixed = condition.order_of(variant) == "fixed"
    orders = []
    for items in streams:
        n_rounds = math.ceil(n_turns / len(items))
        orders.append(items * n_rounds if fixed else shuffled_rounds(items, n_rounds, rng))
    slots = [(turn, s) for turn in range(n_turns) for s in range(len(streams))]
    return [
        Stimulus(orders[s][turn], onset, turn // len(streams[s]) + 1)
        for (turn, s), onset in zip(slots, onsets(condition, variant, len(slots), rng))
    ]


def onsets(condition: Condition, variant: str, count: int, rng: np.random.Generator) -> list[float]:
    """Seconds from the first, at the SOA and with its jitter."""
    jitter = rng.uniform(-1, 1, count - 1) * condition.soa_jitter_ms / 1000
    # Each onset comes from its own index, so no rounding builds up.
    times = np.arange(count) * condition.soa_of(variant) + np.r_[0, np.cumsum(jitter)]
    return (times / (len(condition.streams) or 1)).tolist()


def in_order(
    condition: Condition, variant: str, names: Sequence[str], rng: np.random.Generator
) -> list[Stimulus]:
    """These sounds at the SOA. A sound is in its next sequence after `per_sequence` turns."""
    sounds, stimuli = condition.sounds_of(variant), []
    heard: Counter[str] = Counter()
    for name, onset in zip(names, onsets(condition, variant, len(names), rng)):
        stimuli.append(Stimulus(name, onset, heard[name] // sounds[name].per_sequence + 1))
        heard[name] += 1
    return stimuli
