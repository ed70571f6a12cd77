"""The sequential meta classifier (Höhne and Tangermann 2014, 2.7)."""

import warnings
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import ElasticNet

from auditory_bci.classifiers.base import ErpClassifier, auc, balanced_accuracy, flat, inner_folds
from auditory_bci.classifiers.features import Epochs
from auditory_bci.classifiers.interval_lda import IntervalLDA, shrinkage_weights

KINDS = ("global", "groupwise", "pre-target", "post-target", "spatial")
_EVERY_STREAM = -1


class SequentialClassifier(ErpClassifier):
    """Sub-classifiers score each epoch; a meta classifier reads the scores from i-m to i+m.

    Epochs come in the order of presentation. `groups` names each one's trial and `streams` its
    stream; without `groups`, no epoch has neighbours. `admitted_` lists (kind, stream) of the
    sub-classifiers that passed, and `m_` and `meta_` are what cross-validation chose.
    """

    def __init__(self, min_accuracy: float = 0.65, reaches: tuple[int, ...] = (0, 1, 9)):
        self.min_accuracy = min_accuracy
        self.reaches = reaches

    def fit(
        self,
        X: Any,
        y: Any,
        groups: np.ndarray | None = None,
        streams: np.ndarray | None = None,
        usable: np.ndarray | None = None,
    ) -> Self:
        """Epochs that are not `usable` keep their place as neighbours, but are not learnt from."""
        X, y = self._training(X, y)
        trials = np.arange(len(y)) if groups is None else groups
        streams = np.zeros(len(y), int) if streams is None else streams
        usable = np.ones(len(y), bool) if usable is None else usable
        tests = inner_folds(y, trials)
        outputs = np.zeros((len(y), len(KINDS)))
        admitted, fitted = [], []
        tried = [
            (*problem, _out_of_fold(X, problem[2] & usable, problem[3], tests))
            for problem in _problems(y, trials, streams)
            if _has_both(problem[3][problem[2] & usable])
        ]
        passed = [t for t in tried if balanced_accuracy(t[3][t[2]], t[4][t[2]]) > self.min_accuracy]
        for kind, stream, rows, labels, scores in passed or tried[:1]:  # global, as a last resort
            applies = _applies(stream, streams)
            outputs[applies, kind] = scores[applies]
            admitted.append((kind, stream))
            fitted.append(IntervalLDA().fit(X[rows & usable], labels[rows & usable]))
        self.admitted_ = np.array(admitted)
        self.sub_coefs_ = np.array([sub.coef_ for sub in fitted])
        self.sub_intercepts_ = np.array([sub.intercept_ for sub in fitted])
        self._fit_meta(outputs, y, trials, usable, tests)
        return self

    def fit_epochs(self, epochs: Epochs, usable: np.ndarray) -> Self:
        return self.fit(epochs.X, epochs.is_target, epochs.trial, epochs.stream, usable)

    def _fit_meta(
        self,
        outputs: np.ndarray,
        y: np.ndarray,
        trials: np.ndarray,
        usable: np.ndarray,
        tests: list[np.ndarray],
    ) -> None:
        self.typical_ = outputs.mean(axis=0)
        contexts = {m: _context(outputs - self.typical_, trials, m) for m in self.reaches}

        def quality(choice: tuple[int, str]) -> float:
            features, fit = contexts[choice[0]], _META[choice[1]]
            return sum(
                auc(y[test], features[test] @ fit(features[~test & usable], y[~test & usable]))
                for test in tests
                if _has_both(y[~test & usable])
            )

        self.m_, self.meta_ = max(((m, meta) for m in self.reaches for meta in _META), key=quality)
        features = contexts[self.m_][usable]
        self._set_weights(_META[self.meta_](features, y[usable]), features, y[usable])

    def outputs(self, X: Any, streams: np.ndarray | None = None) -> np.ndarray:
        """(n_epochs, 5): each kind's score, which depends on that epoch alone."""
        scores = flat(self._testing(X)) @ self.sub_coefs_.T + self.sub_intercepts_
        streams = np.zeros(len(scores), int) if streams is None else streams
        outputs = np.zeros((len(scores), len(KINDS)))
        for (kind, stream), column in zip(self.admitted_, scores.T):
            outputs[:, kind] += column * _applies(stream, streams)
        return outputs

    def combine(self, outputs: np.ndarray, groups: np.ndarray) -> np.ndarray:
        return _context(outputs - self.typical_, groups, self.m_) @ self.coef_ + self.intercept_

    def decision_function(
        self, X: Any, groups: np.ndarray | None = None, streams: np.ndarray | None = None
    ) -> np.ndarray:
        outputs = self.outputs(X, streams)
        return self.combine(outputs, np.arange(len(outputs)) if groups is None else groups)


def _has_both(labels: np.ndarray) -> bool:
    return bool(labels.any() and not labels.all())


def _applies(stream: int, streams: np.ndarray) -> np.ndarray:
    return (streams == stream) | (stream == _EVERY_STREAM)


def _problems(
    y: np.ndarray, trials: np.ndarray, streams: np.ndarray
) -> Iterator[tuple[int, int, np.ndarray, np.ndarray]]:
    """Each sub-classifier's kind, stream, training epochs and labels."""
    yield 0, _EVERY_STREAM, np.ones(len(y), bool), y
    before, after, attended = (np.zeros(len(y), bool) for _ in range(3))
    for stream in np.unique(streams):
        own = np.flatnonzero(streams == stream)
        same_trial = trials[own[1:]] == trials[own[:-1]]
        before[own[:-1]] = y[own[1:]] & same_trial
        after[own[1:]] = y[own[:-1]] & same_trial
        attended[own] = np.isin(trials[own], trials[own][y[own]])
    yield 2, _EVERY_STREAM, y | before, y
    yield 3, _EVERY_STREAM, y | after, y
    for stream in np.unique(streams) if len(np.unique(streams)) > 1 else []:
        yield 1, int(stream), streams == stream, y
        yield 4, int(stream), streams == stream, attended


def _out_of_fold(
    X: np.ndarray, rows: np.ndarray, labels: np.ndarray, tests: list[np.ndarray]
) -> np.ndarray:
    scores = np.zeros(len(X))
    for test in tests:
        if _has_both(labels[train := rows & ~test]):
            sub = IntervalLDA().fit(X[train], labels[train])
            scores[test] = (
                X[test].reshape(test.sum(), -1) @ sub.coef_.astype(X.dtype) + sub.intercept_
            )
    return scores


def _context(outputs: np.ndarray, trials: np.ndarray, m: int) -> np.ndarray:
    """Each epoch's outputs beside its neighbours'; zero beyond the ends of its trial."""
    wanted = np.arange(len(outputs))[:, None] + np.arange(-m, m + 1)
    at = np.clip(wanted, 0, len(outputs) - 1)
    present = (at == wanted) & (trials[at] == trials[:, None])
    return (outputs[at] * present[..., None]).reshape(len(outputs), -1)


def _sparse_weights(features: np.ndarray, y: np.ndarray) -> np.ndarray:
    """For two classes, sparse LDA (Clemmensen et al. 2011) is an elastic net on the labels."""
    scale = features.std(axis=0)
    scale[scale < 1e-12] = np.inf
    standard, labels = (features - features.mean(axis=0)) / scale, (y - y.mean()) / y.std()
    penalty = max(0.05 * np.abs(labels @ standard).max() / len(y), 1e-9)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        net = ElasticNet(penalty, l1_ratio=0.9, precompute=True).fit(standard, labels)
    return net.coef_ / scale


_META = {"lda": shrinkage_weights, "sparse": _sparse_weights}
