"""The seizure evaluation as Markdown tables, for the terminal and for docs/seizures.md."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from analysis.evaluation.seizures.figures import Figures
from analysis.training.corpus import SEIZURE_FREE
from analysis.utils.wording import markdown_table

CREDITS = (
    "Data: CHB-MIT (Shoeb 2009; ODC-By); Siena Scalp EEG Database (Detti 2020); Michigan (Malow; Ombao et "
    "al. 2001); routine EEG (C. Lee-Messer, eeghdf); absence clips (LearnToDiscover course data); ICU clips "
    "(Jing, Westover et al. 2023; ODC-By); Bonn (Andrzejak et al. 2001; CC BY 4.0); children (Nasrabadi et "
    "al. 2020); Guinea-Bissau (Zenodo record 1252141); eegmat (Zyma et al. 2019); eegmmidb (Schalk et al. "
    "2004); Sleep-EDF (Kemp 2000); DREAMS (Devuyst et al. 2011), for evaluation only."
)
_BORDER_S = 2.0


class TargetRow(NamedTuple):
    data: str
    target: str
    measured: str
    met: bool | None = None


def rows(figures: Figures) -> Iterator[TargetRow]:
    """The figures of one detector, each beside its target if it has one."""
    chbmit, after, pairs = figures["chbmit"], figures["chbmit_after"], figures["baselines"]
    share = chbmit["found_per_person"]
    text = f"{share:.0%} ({chbmit['found']} of {chbmit['labelled']})"
    yield TargetRow("CHB-MIT seizures, mean over patients", "at least 85%", text, share >= 0.85)
    yield _flagged("CHB-MIT post-ictal clips flagged", after, 0.15)
    yield _found("Siena seizures, with a baseline", figures["siena"], 0.85)
    yield _found("Siena seizures, without one", figures["siena_alone"], 0.7)
    yield _flagged("Siena baseline pairs flagged", pairs, 0.03)
    false, days = _false_and_days(figures, SEIZURE_FREE)
    yield TargetRow(
        "False seizures a day, all seizure-free sets", "at most 2", _rate(false, days), false <= 2 * days
    )
    for name in SEIZURE_FREE:
        yield TargetRow(
            f"… {name.replace('guinea_bissau', 'Guinea-Bissau')}",
            "",
            _rate(*_false_and_days(figures, [name])),
        )
    yield _absences(figures["routine"])
    onsets_s = figures["michigan"]["onsets_s"]
    text = f"{len(onsets_s)}" + "".join(f", at {onset_s:.0f} s" for onset_s in onsets_s[:3])
    yield TargetRow("Michigan", "one, from 345–360 s", text, len(onsets_s) == 1 and 345 <= onsets_s[0] <= 360)
    bonn = figures["bonn"]["all"]
    met = bonn["A"] + bonn["B"] == 0 and bonn["C"] + bonn["D"] <= 8 and bonn["E"] >= 96
    yield TargetRow("Bonn A, B, C, D, E flagged", "0, 0, together at most 8, at least 96", _sets(bonn), met)
    yield _found("Absence clip, with and without a baseline", figures["clips"])
    yield _found("ICU seizures", figures["icu"])
    others = figures["icu"]["count"] - figures["icu"]["labelled"]
    yield TargetRow("Other ICU patterns flagged", "", f"{figures['icu']['false']} of {others}")
    yield _found("Simulated seizures of 1.7–20 Hz", figures["simulated"])
    yield _flagged("Simulated artefacts and normal rhythms flagged", figures["nuisance"])


def to_markdown(evaluation: Figures) -> str:
    detectors = {
        "Person left out": evaluation["held_out"],
        "Whole set left out": evaluation["set_left_out"],
        "Shipped model, in sample": evaluation["figures"],
        "λ rule, automatic scale": evaluation["published"],
    }
    columns = {title: list(rows(figures)) for title, figures in detectors.items() if figures}
    body = [
        (*row[0][:2], *(cell.measured + " **(miss)**" * (cell.met is False) for cell in row))
        for row in zip(*columns.values(), strict=True)
    ]
    trade_off = [
        (figures["threshold"], *_summary_cells(figures), _sets(figures["bonn"]["all"]))
        for figures in evaluation["trade_off"]
    ]
    parts = {
        "Targets": markdown_table(("Data", "Target", *columns), body),
        "Threshold": markdown_table(("Threshold", *_SUMMARY_COLUMNS, "Bonn A to E"), trade_off),
    }
    if variants := evaluation["ablation"]["rows"]:
        ablation = [
            (figures["variant"], f"{figures['average_precision']:.3f}", *_summary_cells(figures)[:-1])
            for figures in variants
        ]
        parts["Ablation"] = markdown_table(("Inputs", "Average precision", *_SUMMARY_COLUMNS[:-1]), ablation)
    return "\n".join([*(f"### {title}\n\n{table}" for title, table in parts.items()), CREDITS])


_SUMMARY_COLUMNS = (
    "CHB-MIT",
    "Post-ictal flagged",
    "Siena with baseline",
    "Siena without",
    "Pairs flagged",
    "False a day",
)


def _summary_cells(figures: Figures) -> tuple[object, ...]:
    false, days = _false_and_days(figures, SEIZURE_FREE)
    return (
        *(f"{figures['chbmit']['found_per_person']:.0%}", figures["chbmit_after"]["flagged"]),
        *(
            figures["siena"]["found"],
            figures["siena_alone"]["found"],
            figures["baselines"]["flagged"],
            f"{false / days:.1f}",
        ),
    )


def _found(data: str, counts: Figures, least: float | None = None) -> TargetRow:
    found, of = counts["found"], counts["labelled"]
    target, met = (f"at least {least:.0%}", found >= least * of) if least else ("", None)
    return TargetRow(data, target, f"{found} of {of}", met)


def _flagged(data: str, counts: Figures, most: float | None = None) -> TargetRow:
    flagged, of = counts["flagged"], counts["count"]
    target, met = (f"at most {most:.0%}", flagged <= most * of) if most else ("", None)
    return TargetRow(data, target, f"{flagged} of {of}", met)


def _absences(counts: Figures) -> TargetRow:
    reported = list(zip(counts["onsets_s"], counts["ends_s"], strict=True))
    text, met = f"{counts['found']} found, {counts['false']} false", False
    if len(reported) == counts["found"] == counts["labelled"]:
        pairs = zip(reported, counts["reference_s"], strict=True)
        error_s = max(abs(own[i] - true[i]) for own, true in pairs for i in (0, 1))
        text, met = f"{text}, within {error_s:.1f} s", error_s <= _BORDER_S
    return TargetRow("Routine EEG", f"its three absences alone, within {_BORDER_S:g} s", text, met)


def _false_and_days(figures: Figures, names: Sequence[str]) -> tuple[int, float]:
    return sum(figures[name]["false"] for name in names), sum(
        figures[name]["minutes"] for name in names
    ) / 1440


def _rate(false: int, days: float) -> str:
    return f"{false / days:.1f} ({false} in {24 * days:.1f} h)"


def _sets(counts: dict[str, int]) -> str:
    return ", ".join(map(str, counts.values()))
