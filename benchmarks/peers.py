"""Public ERP classifiers, each with the feature set that its training folds favour."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import toeplitz_peer
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from auditory_bci.analysis.decode import GUARD_S, Labelled, read_labelled, settings_for
from auditory_bci.classifiers.base import auc, flat
from auditory_bci.conditions.decoding import Decoding

# All are filtered at 0.5-16 Hz. The first is the protocol of the peers' published scores.
FEATURES = {
    "25 ms samples, order 4": Decoding(classifier="swlda", order=4, downsample="pick"),
    "50 ms means, order 2": Decoding(classifier="swlda", feature_hz=20),
    "best's own": settings_for("best"),
}
N_INNER = 3
# From epochs, labels and (n_masks, n_epochs) training masks to the scores of all epochs for each.
Peer = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def shrinkage_lda():
    return make_pipeline(FunctionTransformer(flat), LinearDiscriminantAnalysis("lsqr", "auto"))


def xdawn():
    covariances = XdawnCovariances(4, estimator="oas", xdawn_estimator="oas")
    return make_pipeline(covariances, TangentSpace(), LogisticRegression(max_iter=1000))


def available(scratch: Path) -> dict[str, Peer]:
    def in_process(make) -> Peer:
        return lambda X, y, masks: [make().fit(X[m], y[m]).decision_function(X) for m in masks]

    peers = {"shrinkage LDA": in_process(shrinkage_lda), "xDAWN + tangent space": in_process(xdawn)}
    if toeplitz_peer.is_installed():
        peers["toeplitzlda"] = lambda *given: toeplitz_peer.run(*given, scratch)["scores"]
    return peers


def feature_sets(files: Sequence[Path]) -> dict[str, Labelled]:
    """Of the same events."""
    sets = {name: read_labelled(files, decoding, "fold") for name, decoding in FEATURES.items()}
    common = set.intersection(*(set(data.time) for data in sets.values()))
    for name, data in sets.items():
        kept = np.isin(data.time, list(common))
        own = {"epochs": data.epochs[kept], "fold": data.fold[kept], "time": data.time[kept]}
        sets[name] = replace(data, **own)
    return sets


def _inner(data: Labelled, train: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Consecutive thirds of the training epochs, with a gap on either side."""
    splits, y = [], data.epochs.is_target
    for part in np.array_split(np.flatnonzero(train), N_INNER):
        first, last = data.time[part[[0, -1]]]
        rest = train & ((data.time < first - GUARD_S) | (data.time > last + GUARD_S))
        if y[rest].sum() > 1:
            splits.append((rest, part))
    return splits


def mean_auc(peer: Peer, sets: dict[str, Labelled], splits) -> tuple[float, list[str]]:
    """Over the splits; and the feature set that was chosen for each."""
    first = next(iter(sets.values()))
    y, inner = first.epochs.is_target, [_inner(first, train) for train, _ in splits]
    masks, quality = np.array([train for own in inner for train, _ in own]), {}
    for name, data in sets.items():
        scores = iter(peer(data.epochs.X.astype(float), y, masks))
        quality[name] = [sum(auc(y[b], next(scores)[b]) for _, b in own) for own in inner]
    chosen = [max(sets, key=lambda name: quality[name][i]) for i in range(len(splits))]
    areas = []
    for name in set(chosen):
        own = [split for split, choice in zip(splits, chosen) if choice == name]
        scores = peer(sets[name].epochs.X.astype(float), y, np.array([a for a, _ in own]))
        areas += [auc(y[test], row[test]) for (_, test), row in zip(own, scores)]
    return float(np.mean(areas)), chosen
