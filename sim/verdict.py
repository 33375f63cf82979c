"""What verification found. It is plain data, and the same folder, seed and options give the same data."""

from dataclasses import asdict, dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Run:
    """One engine held against the model."""

    title: str  # "Verilog", "netlist", "C", "C on cortex-m4"
    tool: str
    compared: int  # outputs that matched
    failure: str | None = None

    @property
    def passed(self) -> bool:
        return self.failure is None and self.compared > 0


@dataclass(frozen=True)
class Reach:
    """A corner that the stimulus aims for."""

    title: str
    status: Literal["reached", "unreachable", "missed"]
    detail: str


@dataclass(frozen=True)
class MeasuredNull:
    frequency: float | None  # where the gain is lowest; None if the filter is too large to look for it
    depth_db: float  # at the frequency that the spec asks for
    at_floor: bool  # the tone was lost in the output's rounding, so the null is at least this deep


@dataclass(frozen=True)
class MeasuredResponse:
    """From the simulated Verilog's own output. Frequencies are in the spec's unit."""

    frequencies: tuple[float, ...]
    gains_db: tuple[float, ...]
    floor_db: float  # the output's rounding hides a gain below this
    null: MeasuredNull | None


@dataclass(frozen=True)
class Verification:
    name: str
    seed: int
    runs: tuple[Run, ...]
    coverage: tuple[Reach, ...] = ()
    rules: tuple[str, ...] = ()  # the interface rules that were checked, and held
    response: MeasuredResponse | None = None

    @property
    def passed(self) -> bool:
        return bool(self.runs) and all(run.passed for run in self.runs)

    @property
    def compared(self) -> int:
        """Outputs of the Verilog that matched the model."""
        return self.runs[0].compared

    @property
    def failure(self) -> str:
        """What went wrong, and how to repeat it. Empty after a pass."""
        return "\n".join(f"{run.title}: {run.failure}" for run in self.runs if not run.passed)

    def to_json(self) -> dict[str, Any]:
        runs = [{**asdict(run), "passed": run.passed} for run in self.runs]
        return {"passed": self.passed, **asdict(self), "runs": runs}
