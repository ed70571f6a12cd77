"""Line up the triggers that were sent with those that an amplifier recorded."""

from dataclasses import dataclass

import numpy as np

FEWEST = 10
TOLERANCE_S = 0.015
MOST_DRIFT = 2e-3
_PROBE = 60  # triggers per guess: enough to be unique, too few to drift apart


@dataclass(frozen=True)
class Match:
    sent: np.ndarray  # the times of the matched triggers
    recorded: np.ndarray
    n_expected: int  # sent while the amplifier recorded
    n_found: int  # recorded while the run lasted

    @property
    def share(self) -> float:
        return len(self.sent) / max(min(self.n_expected, self.n_found), 1)

    @property
    def drift_ppm(self) -> float:
        return float((np.polyfit(self.sent, self.recorded, 1)[0] - 1) * 1e6)

    def to_recording(self, times: np.ndarray) -> np.ndarray:
        """A line, bent by the mean error of every 100 triggers to follow a drift that wanders."""
        line = np.polyfit(self.sent, self.recorded, 1)
        errors = self.recorded - np.polyval(line, self.sent)
        parts = np.array_split(np.arange(len(errors)), max(1, len(errors) // 100))
        bend = np.interp(
            times, [self.sent[p].mean() for p in parts], [errors[p].mean() for p in parts]
        )
        return np.polyval(line, times) + bend

    @property
    def residuals(self) -> np.ndarray:
        return self.recorded - self.to_recording(self.sent)


def match_triggers(
    sent: np.ndarray,
    sent_codes: np.ndarray,
    recorded: np.ndarray,
    codes: np.ndarray,
    duration: float,
) -> Match | None:
    """Times are sorted, in seconds. Stretches of the run vote on an offset; the best is grown."""
    best: Match | None = None
    if min(len(sent), len(recorded)) < FEWEST:
        return None
    for start in np.unique(np.linspace(0, max(0, len(sent) - _PROBE), 12).astype(int)):
        probe = slice(start, start + _PROBE)
        offsets = np.sort(
            np.concatenate(
                [recorded[codes == c] - t for t, c in zip(sent[probe], sent_codes[probe])]
            )
        )
        votes = np.searchsorted(offsets, offsets + 2 * TOLERANCE_S) - np.arange(len(offsets))
        for _ in range(20 if len(offsets) else 0):  # regular stimuli fit at several offsets
            first = int(np.argmax(votes))
            if votes[first] < FEWEST:
                break
            offset = float(np.median(offsets[first : first + votes[first]]))
            votes[np.abs(offsets - offset) < 4 * TOLERANCE_S] = 0
            match = _grow(sent, sent_codes, recorded, codes, duration, sent[probe], offset)
            if match and (best is None or len(match.sent) > len(best.sent)):
                best = match
    return best


def _grow(
    sent: np.ndarray,
    sent_codes: np.ndarray,
    recorded: np.ndarray,
    codes: np.ndarray,
    duration: float,
    seed: np.ndarray,
    offset: float,
) -> Match | None:
    line, middle, reach = np.array([1.0, offset]), seed.mean(), np.ptp(seed) / 2 + 1
    while True:
        expected = np.polyval(line, sent)
        after = np.clip(np.searchsorted(recorded, expected), 1, len(recorded) - 1)
        nearest = after - (expected - recorded[after - 1] < recorded[after] - expected)
        good = (np.abs(recorded[nearest] - expected) < TOLERANCE_S) & (codes[nearest] == sent_codes)
        good &= np.abs(sent - middle) < reach
        if good.sum() < FEWEST:
            return None
        line = np.polyfit(sent[good], recorded[nearest[good]], 1)
        if abs(line[0] - 1) > MOST_DRIFT:
            return None
        if reach > 2 * np.ptp(sent):
            during = (recorded > expected[0] - TOLERANCE_S) & (
                recorded < expected[-1] + TOLERANCE_S
            )
            n_expected = int(((expected >= 0) & (expected <= duration)).sum())
            return Match(sent[good], recorded[nearest[good]], n_expected, int(during.sum()))
        reach *= 2
