"""Everything that is fitted between epochs and scores: projection, rejection, classifier."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from auditory_bci.classifiers.base import ErpClassifier, folds
from auditory_bci.classifiers.best import RobustToeplitzLDA
from auditory_bci.classifiers.blda import BayesianLDA
from auditory_bci.classifiers.eyes import eye_projection
from auditory_bci.classifiers.fda import SwarmFDA
from auditory_bci.classifiers.features import Epochs
from auditory_bci.classifiers.interval_lda import IntervalLDA
from auditory_bci.classifiers.naive_bayes import NaiveBayes
from auditory_bci.classifiers.sequential import SequentialClassifier
from auditory_bci.classifiers.swlda import SWLDA
from auditory_bci.conditions.decoding import Decoding
from auditory_bci.errors import InputError

ESTIMATORS: dict[str, Callable[..., ErpClassifier]] = {
    "best": RobustToeplitzLDA,
    "swlda": SWLDA,
    "fda": SwarmFDA,
    "naive_bayes": NaiveBayes,
    "blda": BayesianLDA,
    "standard": IntervalLDA,
    "sequential": SequentialClassifier,
}


@dataclass(frozen=True)
class Decoder:
    estimator: ErpClassifier
    projection: np.ndarray  # (n_channels, n_channels), applied first

    def outputs(self, X: np.ndarray, streams: np.ndarray) -> np.ndarray:
        """(n_epochs, n_outputs): what can be said of each epoch alone, as soon as it is in."""
        X = self.projection @ X
        if isinstance(self.estimator, SequentialClassifier):
            return self.estimator.outputs(X, streams)
        return self.estimator.decision_function(X)[:, None]

    def combine(self, outputs: np.ndarray, trials: np.ndarray) -> np.ndarray:
        if isinstance(self.estimator, SequentialClassifier):
            return self.estimator.combine(outputs, trials)
        return outputs[:, 0]

    def score(self, epochs: Epochs) -> np.ndarray:
        """One score per epoch; higher is more like a target."""
        return self.combine(self.outputs(epochs.X, epochs.stream), epochs.trial)


def fit_decoder(decoding: Decoding, epochs: Epochs) -> Decoder:
    """`epochs` must have been cut with `decoding.effective()`."""
    decoding, y = decoding.effective(), epochs.is_target
    if y.all() or not y.any():
        raise InputError(
            f"cannot train on {y.sum()} target and {(~y).sum()} non-target epochs; "
            "record more calibration trials"
        )
    epochs, projection = without_eyes(decoding, epochs)
    X, usable = epochs.X, clean(decoding, epochs.X)
    if min(usable[y].mean(), usable[~y].mean()) < 0.5:  # a model from noisy data beats none
        swing = np.ptp(X, axis=2).max(axis=1)
        usable = swing <= max(np.median(swing[y]), np.median(swing[~y]))
    estimator = ESTIMATORS[decoding.classifier]()
    if isinstance(estimator, SequentialClassifier):
        estimator.fit(X, y, epochs.trial, epochs.stream, usable)
    elif isinstance(estimator, RobustToeplitzLDA):
        estimator.set_params(n_baseline=int((epochs.times < 0).sum())).fit(X, y)
    elif isinstance(estimator, SwarmFDA):
        estimator.fit(X[usable], y[usable], epochs.trial[usable])
    else:
        estimator.fit(X[usable], y[usable])
    return Decoder(estimator, projection)


def without_eyes(decoding: Decoding, epochs: Epochs) -> tuple[Epochs, np.ndarray]:
    if not decoding.eye_ica:
        return epochs, np.eye(len(epochs.channels))
    projection = eye_projection(epochs.X, epochs.channels)
    return replace(epochs, X=projection.astype(epochs.X.dtype) @ epochs.X), projection


def clean(decoding: Decoding, X: np.ndarray) -> np.ndarray:
    """Which epochs pass the amplitude and min-max limits."""
    passed = np.ones(len(X), bool)
    if decoding.reject_uv:
        passed &= np.abs(X).max(axis=(1, 2)) <= decoding.reject_uv
    if decoding.reject_range_uv:
        passed &= np.ptp(X, axis=2).max(axis=1) <= decoding.reject_range_uv
    return passed


def cross_validate(decoding: Decoding, epochs: Epochs, n_folds: int = 5) -> np.ndarray:
    """Out-of-fold scores. Trials stay whole, and each fold refits everything, ICA included."""
    scores = np.zeros(len(epochs))
    for test in folds(epochs.trial, n_folds):
        scores[test] = fit_decoder(decoding, epochs[~test]).score(epochs[test])
    return scores
