"""What a study is: its sounds, its phases and its decoding."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PrivateAttr

from auditory_bci.conditions.choices import Option, Query
from auditory_bci.conditions.decoding import Artifacts, Decoding, Stopping
from auditory_bci.conditions.languages import Texts, english, said_form, shipped_for
from auditory_bci.conditions.languages.letters import ALTERED
from auditory_bci.conditions.settings import (
    Azimuth,
    Band,
    Count,
    FilePath,
    Name,
    NonNegative,
    Number,
    Positive,
    Range,
    Settings,
    Whole,
    bounded,
    registered,
)
from auditory_bci.conditions.task_rules import TaskRules, from_facts
from auditory_bci.conditions.trial_list import ListedTrial, listed_trials
from auditory_bci.registry import TASKS


def _code(language: str) -> str:
    return language.lower().replace("_", "-")


# The built-in names. Plugins add theirs through `registry`.
Paradigm = Literal[
    "natural_oddball", "soa_sweep", "front_rear", "tone_patterns", "charstreamer", "oddball"
]
Task = Literal[
    "familiarise", "localise", "press", "count", "attend", "select", "copy_spell", "spell", "rate",
    "passive", "roving", "yes_no", "board",
]  # fmt: skip
Command = Literal["space", "delete", "full_stop", "read_back"]
Order = Literal["random", "fixed"]
Duration = Annotated[float, *bounded(ge=1, le=10_000)]
Language = Annotated[
    str, Field(pattern=r"^[A-Za-z]{2,20}([-_][A-Za-z0-9]+)*$"), AfterValidator(_code)
]
VoicePitch = Annotated[int, *bounded(ge=0, le=99)]

ONLINE_TASKS = ("select", "copy_spell", "spell", "yes_no", "board")
MAIN = "main"  # the variant of a condition that lists none


class Sound(Settings):
    """One stimulus. Give one of call, tone_hz, noise, sing and say, or a file, which wins."""

    azimuth: Azimuth = 0.0
    """Degrees; 0 is ahead, positive is to the right."""
    label: str | None = None
    """What the participant reads and hears in place of its name."""
    file: FilePath | None = None
    """A WAV, FLAC, OGG or MP3 recording."""
    start_ms: NonNegative | None = None
    """Where in its recording the sound begins, in place of the onset that is found."""
    call: Literal["duck", "bird", "frog", "seagull", "dove"] | None = None
    """A synthesised animal call."""
    tone_hz: Positive | None = None
    """A pure tone."""
    noise: Literal["white", "pink"] | None = None
    """A noise burst, the same wherever it is used."""
    band_hz: Band | None = None
    """Limits the noise to this band."""
    sing: Name | None = None
    """A syllable, sung at pitch_hz."""
    pitch_hz: Annotated[float, *bounded(ge=70, le=700)] | None = None
    """The pitch of a sung syllable."""
    say: Name | None = None
    """A word, spoken fast enough to fit."""
    voice: Name = "m1"
    """An eSpeak NG voice variant, such as m1, m3 or f2."""
    voice_pitch: VoicePitch = 50
    """The speaking pitch, 0-99."""
    duration_ms: Duration | None = None
    """Replaces the condition's duration for this sound."""
    gain_db: Annotated[float, *bounded(ge=-60, le=30)] = 0.0
    """Makes this sound louder or softer than the others."""
    per_sequence: Count = 1
    """How often a sequence plays it: 4 beside 1 gives probabilities of 0.8 and 0.2."""


class Stream(Settings):
    """Items that share a side, and cycle on their own."""

    items: Annotated[list[Name], Field(min_length=2)]
    """Names from `sounds`, or else letters and commands to be spoken; in their fixed order."""
    azimuth: Azimuth = 0.0
    """Where the stream is heard, apart from sounds that have an azimuth of their own."""
    voice: Name = "m1"
    """An eSpeak NG voice variant."""
    voice_pitch: VoicePitch = 50
    """The speaking pitch, 0-99."""


class Variant(Settings):
    """What differs between the arms of a study that are compared within one session."""

    label: str | None = None
    """How it is described to the participant."""
    sounds: dict[Name, Sound] | None = None
    """Replaces the condition's sounds."""
    soa_ms: Positive | None = None
    """Replaces the condition's SOA."""
    order: Order | None = None
    """Replaces the condition's order."""


class Question(Settings):
    """A rating, or a choice among the variants."""

    text: str
    """What the participant reads."""
    kind: Literal["scale", "analogue", "preference"] = "scale"
    """Whole numbers, a line from 0 to 100, or one of the variants."""
    highest: Annotated[int, *bounded(ge=1, le=9)] = 5
    """A scale runs from 0 to this."""
    ends: tuple[str, str] = (english("not_at_all"), english("very_much"))
    """The words at the two ends."""


class Phase(Settings):
    """The blocks under one task."""

    task: Annotated[str, *registered(Task)]
    """What the participant does."""
    enabled: bool = True
    """Off, the phase is left out."""
    practice: bool = False
    """Logged, but neither trained on nor analysed."""
    instructions: str | None = None
    """Replaces the task's standard instructions."""
    variants: list[Name] | None = None
    """The variants to run; all by default."""
    blocks: Count = 1
    """Blocks, with a self-paced rest between them."""
    trials: Count = 1
    """Trials per block."""
    trials_from: FilePath | None = None
    """A CSV or .xlsx sheet with a row per trial: `target`, and optionally `stimuli` and `block`."""
    trial_rows: list[str] = Field(default_factory=list)
    """That sheet as lines of CSV, which is how a stored condition keeps it."""
    sequences: Count = 1
    """Sequences per trial; in `familiarise`, how often each sound plays; in `roving`, trains."""
    sequences_jitter: Whole = 0
    """A trial has up to this many sequences more or fewer."""
    candidates: list[Name] | None = None
    """The sounds that can be targets and be selected; all by default."""
    cue: bool = True
    """Play the target before each trial."""
    cue_ms: NonNegative = 1000.0
    """How long the cue lasts; the target repeats at the SOA to fill it."""
    cue_soa_ms: Positive | None = None
    """Replaces the SOA within the cue."""
    pause_ms: NonNegative = 2000.0
    """Silence before the first stimulus."""
    break_after_blocks: Count | None = None
    """The rest after every so many blocks is announced as a long break."""
    report_count: bool = False
    """Ask after each trial how many targets were counted."""
    answer_ms: Positive = 3000.0
    """In `localise`: the time from each sound to the next."""
    hit_window_ms: Range | None = None
    """In `press`: when a press is a hit. By default 150 ms to the next onset (to 600 ms if the
    SOA is below 500 ms)."""
    questions: dict[Name, Question] = Field(default_factory=dict)
    """Asked after each trial or, in `rate`, once for each variant."""
    text: str = ""
    """In `copy_spell`: the text to spell."""
    standard: Name | None = None
    """In `passive`: the standard; by default the most frequent sound. The others are deviants."""
    min_standards: Whole = 2
    """In `passive`: the least number of standards before each deviant."""
    train_lengths: tuple[Count, Count] = (4, 11)
    """In `roving`: how often a sound plays before the next one, at least and at most."""
    ask: list[Query] = Field(default_factory=list)
    """In `yes_no`: the questions. Those with a known answer are mixed in at random."""
    typed: Whole = 0
    """In `yes_no`: how many more questions the carer may type."""
    board: list[Option] = Field(default_factory=list)
    """In `board`: the entries at the top."""
    options: dict[Name, str] = Field(default_factory=dict)
    """For a plugin's task or paradigm: any settings, as text."""
    _stored_facts: Mapping[str, Any] = PrivateAttr(default_factory=dict)

    @property
    def rules(self) -> type[TaskRules]:
        """The task's class; for a task that is not registered, what is known without it."""
        return TASKS.get(self.task) or from_facts(self._stored_facts)

    @property
    def online(self) -> bool:
        return self.rules.online

    @property
    def listed_trials(self) -> tuple[ListedTrial, ...]:
        return listed_trials(tuple(self.trial_rows))

    def recall(self, facts: Mapping[str, Any]) -> None:
        """Take what a session stored of the task, to stand in for a plugin that is not loaded."""
        if not TASKS.get(self.task):
            self._stored_facts = facts


class Condition(Settings):
    """A study, independent of the lab that runs it."""

    paradigm: Annotated[str, *registered(Paradigm)]
    """The script that plans the session."""
    description: str = ""
    """One line, shown by `list` and in the report."""
    sounds: dict[Name, Sound] = Field(default_factory=dict)
    """The stimuli, by name."""
    streams: dict[Name, Stream] = Field(default_factory=dict)
    """Streams that take turns. With them, every sound belongs to one."""
    variants: dict[Name, Variant] = Field(default_factory=dict)
    """The arms of the study, each with a model of its own."""
    recordings: Literal["cc0"] | FilePath | None = None
    """Play recordings instead: a folder with one file per sound name, or `cc0` (`get-sounds`)."""
    duration_ms: Duration = 100.0
    """The length of each sound; spoken items may be shorter."""
    ramp_ms: NonNegative = 5.0
    """Rise and fall time."""
    ramp: Literal["cosine", "linear"] = "cosine"
    """The shape of the ramps."""
    soa_ms: Positive = 500.0
    """Onset to onset; with streams, within one stream."""
    soa_jitter_ms: NonNegative = 0.0
    """Each interval is drawn evenly from the SOA plus or minus this."""
    order: Order = "random"
    """The order within a sequence."""
    allow_overlap: bool = False
    """Let a sound outlast its SOA."""
    allow_identical: bool = False
    """Let a candidate sound the same as another sound, as in a control condition."""
    level_dbfs: Annotated[float, *bounded(ge=-100, le=0)] = -30.0
    """The level of each sound, in dB below a full-scale RMS of 1."""
    level_db_spl: Annotated[float, *bounded(ge=0, le=130)] | None = None
    """The level in dB SPL instead; needs a rig calibrated with `level`."""
    loudness: Literal["bs1770", "a_weighted", "rms", "iso226"] = "bs1770"
    """How sounds are made equally loud. `iso226` is for tones, and uses `bs1770` for the rest."""
    headphones: Literal["hrtf", "level_and_time"] = "hrtf"
    """How directions are rendered on a rig with headphones."""
    kemar: Literal["equalised", "raw"] = "equalised"
    """Whether the ear canal's resonance is taken out of the built-in HRTF."""
    eyes: Literal["open", "closed"] = "open"
    """What the instructions ask for."""
    language: Language = "en"
    """Of spoken items and the language prior: any that eSpeak NG has, such as de, ja or zh."""
    instructions_language: Language | None = None
    """Of all other texts; by default `language`, or English if there are no texts in that."""
    texts: dict[Name, str] = Field(default_factory=dict)
    """Replaces any of the participant's texts, by the keys that `auditory-bci texts` shows."""
    texts_from: FilePath | None = None
    """A file of such texts, as for another language."""
    speak: bool | None = None
    """Speak all that is shown; by default with closed eyes, or without hands."""
    prompt_recordings: FilePath | None = None
    """A folder of the lab's own recordings of what is spoken, named as `check --prompts` says."""
    hands_free: bool = False
    """Wait for no key of the participant's, and leave out the phases that need one."""
    rest_s: NonNegative = 15.0
    """Without hands: how long a rest lasts, and a question waits; at 0, for the experimenter."""
    alter_letters: bool = True
    """Change the vowels of German and English letters that sound alike."""
    commands: dict[Name, Command] = Field(default_factory=dict)
    """The items of a speller that act instead of being written."""
    respell: dict[Name, Name] = Field(default_factory=dict)
    """What to say for an item, in place of its name."""
    phases: dict[Name, Phase]
    """The phases, in order."""
    artifacts: Artifacts = Field(default_factory=Artifacts)
    decoding: Decoding = Field(default_factory=Decoding)
    stopping: Stopping = Field(default_factory=Stopping)
    peaks_ms: dict[Name, tuple[Number, Number]] = Field(
        default_factory=lambda: {"N200": (150.0, 300.0), "P300": (300.0, 600.0)}
    )
    """The components that the report measures. A name that starts with N is a minimum."""

    def active_phases(self) -> dict[str, Phase]:
        return {
            name: phase
            for name, phase in self.phases.items()
            if phase.enabled and not (self.hands_free and phase.rules.needs_hands)
        }

    @property
    def speaks(self) -> bool:
        """Whether all that is shown is spoken too."""
        return self.hands_free or (self.eyes == "closed" if self.speak is None else self.speak)

    @property
    def wording(self) -> Texts:
        """The instructions and all other texts, but for the spoken items."""
        has_texts = shipped_for(self.language) or self.texts
        language = self.instructions_language or (self.language if has_texts else "en")
        return Texts(language, self.texts)

    @property
    def item_wording(self) -> Texts:
        return Texts(self.language, self.texts)

    def calibration_phases(self) -> list[str]:
        """The phases that train the decoder: counting or attending, else button pressing."""
        phases = self.active_phases().items()
        ranks = {name: phase.rules.trains for name, phase in phases if not phase.practice}
        highest = max(ranks.values(), default=0)
        return [name for name, rank in ranks.items() if rank and rank == highest]

    def scored_phases(self, scored_as: str | None = None) -> list[str]:
        """The phases that are no practice; of those, the ones for a section of the report."""
        phases = {name: p for name, p in self.active_phases().items() if not p.practice}
        return [name for name, p in phases.items() if scored_as in (None, p.rules.scored_as)]

    def rules_of(self, phase: Phase, variant: str) -> TaskRules:
        return phase.rules(self, phase, variant)

    def variants_of(self, phase: Phase) -> list[str]:
        return phase.variants or list(self.variants) or [MAIN]

    def active_variants(self) -> list[str]:
        phases = self.active_phases().values()
        return list(dict.fromkeys(v for phase in phases for v in self.variants_of(phase)))

    def sounds_of(self, variant: str) -> dict[str, Sound]:
        own = self.variants.get(variant, Variant()).sounds
        if not self.streams:
            return {name: self._in_language(sound) for name, sound in (own or self.sounds).items()}
        own = own or {}
        return own | {name: sound for name, sound in self._streamed.items() if name not in own}

    def soa_of(self, variant: str) -> float:
        """Seconds from onset to onset within one stream."""
        return (self.variants.get(variant, Variant()).soa_ms or self.soa_ms) / 1000

    def interval_of(self, variant: str) -> float:
        """Seconds from onset to onset, whichever stream each is in."""
        return self.soa_of(variant) / (len(self.streams) or 1)

    def sequence_seconds(self, variant: str) -> float:
        """How long it takes to hear every sound once; with streams, on average."""
        count = sum(sound.per_sequence for sound in self.sounds_of(variant).values())
        return count / (len(self.streams) or 1) * self.soa_of(variant)

    def order_of(self, variant: str) -> str:
        return self.variants.get(variant, Variant()).order or self.order

    def candidates_of(self, phase: Phase, variant: str) -> list[str]:
        return phase.candidates or list(self.sounds_of(variant))

    def decoded_sounds(self, phase: Phase, variant: str) -> list[str]:
        """The sounds whose epochs are trained on and scored."""
        if self.decoding.candidates_only:
            return self.candidates_of(phase, variant)
        return list(self.sounds_of(variant))

    def stream_numbers(self) -> dict[str, int]:
        """The stream of each item, counted from 0; empty without streams."""
        return {item: i for i, stream in enumerate(self.streams.values()) for item in stream.items}

    def characters(self) -> dict[str, str]:
        """The item that writes each character of a speller."""
        marks = {"space": " ", "full_stop": "."}
        letters = {item: item for item in self.stream_numbers() if item not in self.commands}
        return letters | {marks[do]: item for item, do in self.commands.items() if do in marks}

    @cached_property
    def _streamed(self) -> dict[str, Sound]:
        streams = self.streams.values()
        return {item: self._item(item, stream) for stream in streams for item in stream.items}

    def _item(self, item: str, stream: Stream) -> Sound:
        if sound := self.sounds.get(item):
            return sound.model_copy(update={"azimuth": sound.azimuth or stream.azimuth})
        word = ALTERED.get(self.language, {}).get(item) if self.alter_letters else None
        if command := self.commands.get(item):
            word = said_form(self.item_wording(f"word_{command}"))
        return Sound(
            say=self.respell.get(item) or word or item,
            azimuth=stream.azimuth,
            voice=stream.voice,
            voice_pitch=stream.voice_pitch,
        )

    def _in_language(self, sound: Sound) -> Sound:
        """The words of the built-in yes_no are translated."""
        if sound.say not in ("yes", "no", "cup", "blue") or not shipped_for(self.language):
            return sound
        return sound.model_copy(update={"say": said_form(self.item_wording(f"word_{sound.say}"))})
