"""What a mutation run found."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any, Literal

# equivalent: shown to behave as the original does. harmless: it differs, within the rules of the interface.
# unproved: more stimulus shows no difference either. missed: it is wrong, and the default stimulus passed it.
Verdict = Literal["caught", "equivalent", "harmless", "unproved", "missed"]


@dataclass(frozen=True)
class Outcome:
    file: str
    line: int
    kind: str
    change: str
    source: str  # the line before the change
    verdict: Verdict
    reason: str


@dataclass(frozen=True)
class MutationScore:
    outcomes: tuple[Outcome, ...]  # of the mutants that compiled
    possible: int  # the mutants that were drawn from

    @property
    def survivors(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.verdict != "caught"]

    @property
    def missed(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.verdict == "missed"]

    @property
    def caught(self) -> int:
        return len(self.outcomes) - len(self.survivors)

    def by_kind(self) -> list[tuple[str, str, int, int]]:
        """The file, the kind of fault, and how many were planted and caught."""
        planted = Counter((outcome.file, outcome.kind) for outcome in self.outcomes)
        survived = Counter((outcome.file, outcome.kind) for outcome in self.survivors)
        return [(*key, count, count - survived[key]) for key, count in sorted(planted.items())]

    def to_json(self) -> dict[str, Any]:
        return {
            "possible": self.possible,
            "planted": len(self.outcomes),
            "caught": self.caught,
            "survivors": [asdict(outcome) for outcome in self.survivors],
        }
