"""Turn a condition's phases into steps. Planning is pure: no device, no file."""

import itertools
import zlib
from collections.abc import Iterator

import numpy as np

from auditory_bci.conditions import Condition
from auditory_bci.conditions.condition import Phase
from auditory_bci.paradigms.engine.steps import Ask, Familiarise, Instruct, Rest, Step, Train, Trial
from auditory_bci.stimuli.order import shuffled_rounds

INSTRUCTIONS = {
    "familiarise": "You will now hear each of the sounds several times.",
    "localise": "After each sound, press the number of the direction it came from.",
    "press": "Press the space bar as fast as you can whenever you hear the target.",
    "count": "Each trial names a target. Count it silently among the other sounds.",
    "attend": "Each trial names a target. Listen out for it, and ignore the other sounds.",
    "select": "Count the target silently. The computer then says which sound you chose.",
    "copy_spell": "Spell the text by focusing on each letter in turn. Leave mistakes as they are.",
    "spell": "Write by focusing on each letter in turn. Two full stops in a row end the session.",
    "rate": "Please answer a few questions.",
}
_EYES = {
    "open": "Keep still and look at the cross.",
    "closed": "Keep still, with your eyes closed.",
}


class Planner:
    """Phases keep the order of the condition file, including those that a script does not name."""

    def __init__(self, condition: Condition, seed: int, participant_number: int):
        self.condition, self.participant_number, self._seed = condition, participant_number, seed
        phases = condition.active_phases().items()
        self._waiting = [(name, v) for name, phase in phases for v in condition.variants_of(phase)]

    def phase(
        self,
        name: str,
        variant: str | None = None,
        instructions: str = "",
        interleaved: bool = False,
    ) -> Iterator[Step]:
        """One phase, for one variant or all. Nothing if the condition lacks or disables it.

        `interleaved` deals the variants' blocks in rounds, each round in random order.
        """
        order = list(self.condition.active_phases())
        for earlier in order[: order.index(name)] if name in order else []:
            yield from self.phase(earlier, variant)
        variants = [v for phase, v in self._waiting if phase == name and variant in (None, v)]
        self._waiting = [w for w in self._waiting if w[0] != name or w[1] not in variants]
        if not variants:
            return
        phase = self.condition.phases[name]
        if phase.online:
            yield from (Train(name, v) for v in variants)
        steps = list(self._steps(name, variants, interleaved))
        text = self._instructions(phase, instructions)
        if len(self.condition.active_variants()) > 1 and phase.task != "rate":
            text = f"Condition {steps[0].variant.upper()}\n\n{text}"  # ratings will ask by name
        yield Instruct(name, variants[0], text)
        yield from steps

    def _steps(self, name: str, variants: list[str], interleaved: bool) -> Iterator[Step]:
        phase = self.condition.phases[name]
        if phase.task == "familiarise":
            yield from (Familiarise(name, v) for v in variants)
        elif phase.task == "rate":
            for key, question in phase.questions.items():
                asked = [""] if question.kind == "preference" else variants
                yield from (Ask(name, v, key, question, about_trial=False) for v in asked)
        else:
            yield from self._blocks(name, variants, interleaved)

    def remaining(self) -> Iterator[Step]:
        for name in self.condition.active_phases():
            yield from self.phase(name)

    def _instructions(self, phase: Phase, script: str) -> str:
        listening = phase.task not in ("familiarise", "localise", "rate")
        standard = (
            f"{script or INSTRUCTIONS[phase.task]}\n\n{_EYES[self.condition.eyes] * listening}"
        )
        return ("Practice\n\n" * phase.practice + (phase.instructions or standard)).strip()

    def _rng(self, *names: str) -> np.random.Generator:
        """Each phase has its own stream, so that changing one leaves the others as they were."""
        return np.random.default_rng([self._seed, *(zlib.crc32(name.encode()) for name in names)])

    def _blocks(self, name: str, variants: list[str], interleaved: bool) -> Iterator[Step]:
        phase = self.condition.phases[name]
        targets = {v: self._targets(phase, v, self._rng(name, v, "targets")) for v in variants}
        n_blocks = -(-len(targets[variants[0]]) // self._block_size(phase))
        rng = self._rng(name, *variants)
        turns = [v for v in variants for _ in range(n_blocks)]
        if interleaved:
            turns = [variants[i] for _ in range(n_blocks) for i in rng.permutation(len(variants))]
        decks = {variant: iter(deck) for variant, deck in targets.items()}
        for block, variant in enumerate(turns, 1):
            if block > 1:
                long = phase.break_after_blocks and (block - 1) % phase.break_after_blocks == 0
                rest = "Take a break of a few minutes." if long else "Rest for as long as you like."
                following = f" Next: condition {variant.upper()}." * (len(variants) > 1)
                yield Rest(
                    name,
                    variant,
                    f"Block {block - 1} of {len(turns)} is done.{following}\n\n{rest}",
                )
            for target in itertools.islice(decks[variant], self._block_size(phase)):
                extra = rng.integers(-phase.sequences_jitter, phase.sequences_jitter + 1)
                yield Trial(
                    name,
                    variant,
                    block,
                    target,
                    phase.sequences + int(extra),
                    int(rng.integers(2**63)),
                )
                if phase.report_count and target:
                    yield Ask(name, variant, "count", None, about_trial=True)
                for key, question in phase.questions.items():
                    yield Ask(name, variant, key, question, about_trial=True)

    @staticmethod
    def _block_size(phase: Phase) -> int:
        return -(-len(phase.text) // phase.blocks) if phase.task == "copy_spell" else phase.trials

    def _targets(self, phase: Phase, variant: str, rng: np.random.Generator) -> list[str | None]:
        """Dealt from shuffled decks, so that each candidate, and each stream, gets its share."""
        count = phase.blocks * phase.trials
        if phase.task == "spell":
            return [None] * count
        if phase.task == "copy_spell":
            return [self.condition.characters()[character] for character in phase.text.upper()]
        candidates, streams = (
            self.condition.candidates_of(phase, variant),
            self.condition.stream_numbers(),
        )
        decks = {}
        for stream in dict.fromkeys(streams.get(name, 0) for name in candidates):
            members = [name for name in candidates if streams.get(name, 0) == stream]
            decks[str(stream)] = iter(shuffled_rounds(members, -(-count // len(members)), rng))
        targets: list[str | None] = [
            next(decks[s]) for s in shuffled_rounds(list(decks), count, rng)[:count]
        ]
        if phase.task == "localise":  # or the last sound of each round could be guessed
            return [targets[i] for i in rng.permutation(count)]
        return targets
