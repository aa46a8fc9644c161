"""Synthetic recordings that need no file and no network, each with parameters that suit it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from analysis.parameters import Parameters
from analysis.recording import Recording, Samples
from analysis.synthetic import systems
from analysis.synthetic.eeg_simulator import simulate_eeg


@dataclass(frozen=True)
class Demo:
    """A synthetic recording, with parameters that suit it.

    Attributes
    ----------
    title : str
        Its name.
    description : str
        What it shows, in a sentence.
    parameters : Parameters
        The parameters to analyse it with.
    make : callable
        The function that generates its samples. Call `recording` instead.

    Examples
    --------
    >>> demo = ictoscope.demos.DEMOS["five-part-henon"]
    >>> len(ictoscope.detect(demo.recording(), demo.parameters).segments)
    5
    """

    title: str
    description: str
    parameters: Parameters
    make: Callable[[], Recording]

    def recording(self) -> Recording:
        """Generate the recording.

        Returns
        -------
        Recording
            The same samples each time, named by `title` and marked as synthetic.
        """
        return replace(self.make(), name=self.title, synthetic=True)


def _series(values: Samples, rate_hz: float = 1.0) -> Recording:
    return Recording.of(values, rate_hz, ["x"])


DEMOS = {
    "eeg": Demo(
        "Synthetic EEG with a seizure",
        "19 channels, 3 minutes: a left temporal seizure, spikes, blinks and posterior alpha.",
        Parameters(),
        simulate_eeg,
    ),
    "five-part-henon": Demo(
        "Synthetic five-part Hénon signal",
        "The papers' test of segmentation: chaos and order take turns, with four borders.",
        Parameters.preset("dynamics", tau=1, dimension=3, window=50, max_error=0.1),
        lambda: _series(systems.five_part_henon(seed=0)),
    ),
    "henon": Demo(
        "Synthetic Hénon map",
        "A chaotic map whose exponent is known: 0.419 per step.",
        Parameters.preset("dynamics", tau=1, dimension=3, segmentation="fixed"),
        lambda: _series(systems.henon(700, seed=0)),
    ),
    "lorenz": Demo(
        "Synthetic Lorenz flow",
        "A chaotic flow whose exponent is known: 0.906 per unit of time.",
        Parameters.preset("dynamics", tau=1, window=100, segmentation="fixed"),
        lambda: _series(systems.lorenz(1000, seed=0), 1 / systems.LORENZ_STEP),
    ),
}
