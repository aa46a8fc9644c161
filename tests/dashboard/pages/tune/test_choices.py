import numpy as np
import pytest

from analysis.errors import InputError, ParameterError
from analysis.parameters import SPECS, Parameters
from analysis.presets import PRESETS
from analysis.recording import Recording
from dashboard.pages.tune import stretch
from dashboard.pages.tune.form_values import (
    FIELDS,
    BackgroundKind,
    FormValues,
    compact,
    from_compact,
    texts_of,
)

RECORDING = Recording.of(np.zeros((4, 6000)), 100, ["Fp1", "Fp2", "O1", "O2"])


def choices(preset="screening", typed=None, **others):
    texts = dict(zip(FIELDS, texts_of(Parameters.preset(preset)), strict=True)) | (typed or {})
    return FormValues(preset, list(texts.values()), **others)


def test_the_form_has_every_parameter():
    assert {"preset_name", *FIELDS} == set(SPECS)


@pytest.mark.parametrize("preset", PRESETS)
def test_an_untouched_form_gives_its_preset(preset):
    assert choices(preset).parameters(RECORDING) == Parameters.preset(preset)


def test_values_are_taken_as_people_type_them():
    typed = {"tau": " AUTO", "threshold": "−0,25", "lowpass_hz": "", "window": "1e2"}
    found = choices("published", typed).parameters(RECORDING)
    assert (found.tau, found.threshold, found.lowpass_hz, found.window) == (None, -0.25, None, 100)


@pytest.mark.parametrize(
    ("form", "field"),
    [
        *(
            (choices(typed={"window": text}), "window")
            for text in ("", "many", "70.5", "nan", "inf", "1e400")
        ),
        (choices(typed={"tau": "100"}), "window"),
        (choices(background=BackgroundKind.QUIET, quiet_start_s=70, quiet_end_s=90), "quiet_s"),
        (choices(background=BackgroundKind.QUIET, quiet_start_s=0), "quiet_s"),
        (choices(background=BackgroundKind.BASELINE), "baseline"),
        (choices(keep_channels=["Cz"]), "keep_channels"),
        (choices(groups=[["Mine", ["Cz"]]]), "groups"),
        (choices(bad_channels=list(RECORDING.channels)), "bad_channels"),
    ],
)
def test_what_forbids_a_run_is_pinned_to_its_field(form, field):
    with pytest.raises(ParameterError) as refusal:
        form.parameters(RECORDING)
    assert list(refusal.value.problems) == [field]


def test_a_hidden_control_has_no_say():
    form = choices(
        "dynamics", background=BackgroundKind.BASELINE, baseline="id", components={"Left frontal": 1}
    )
    assert form.baseline_id is None
    assert form.parameters(RECORDING) == Parameters.preset("dynamics")


def test_an_automatic_scale_takes_the_background_and_keeps_its_delay_in_the_address():
    quiet = {
        "background": BackgroundKind.QUIET,
        "quiet_start_s": 0,
        "quiet_end_s": 9,
        "keep_channels": ["O1"],
    }
    found = choices("published", {"scale_uv": "auto"}, **quiet).parameters(RECORDING)
    assert (found.scale_uv, found.tau, found.quiet_s, found.keep_channels) == (None, 1, (0, 9), ("O1",))
    assert from_compact(compact(found, (*FIELDS, "quiet_s", "keep_channels"))) == found


def test_parameters_survive_the_address():
    parameters = Parameters.preset("published", tau=None, groups={"A": ["O1", "O2"]}, components={"A": 1})
    assert from_compact(compact(parameters, (*FIELDS, "groups", "components"))) == parameters


@pytest.mark.parametrize("text", ['{"preset":', "3", '{"preset": []}', '{"window": 1}', '{"name": 1}'])
def test_a_damaged_address_is_refused_in_words(text):
    with pytest.raises(InputError):
        from_compact(text)


def test_the_stretch_stays_inside_the_recording_and_bounded():
    assert stretch.chosen(RECORDING, 55, 30) == (30, 60)
    assert stretch.chosen(RECORDING, 10, 100) == (0, 60)
    with pytest.raises(InputError, match="up to 120 s"):
        stretch.chosen(RECORDING, 0, 3600)
