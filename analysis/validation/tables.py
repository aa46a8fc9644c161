"""The evaluation as Markdown tables, for the terminal and for docs/screening.md."""

from collections.abc import Iterable, Sequence
from typing import Any

Figures = dict[str, Any]

CREDITS = (
    "Data: Siena Scalp EEG Database (Detti 2020); eegmat (Zyma et al. 2019); Guinea-Bissau (Zenodo record "
    "1252141); Michigan (Malow; Ombao et al. 2001); CHB-MIT (Shoeb); absence clips (LearnToDiscover course "
    "data); Bonn (Andrzejak et al. 2001, CC BY 4.0)."
)


def targets(f: Figures) -> list[tuple[str, str, str, bool]]:
    """(data, target, measured, whether it is met) for the figures at one threshold."""
    siena, pairs, mat, guinea = f["siena"], f["baselines"], f["eegmat"], f["guinea_bissau"]
    onsets_s, bonn, spikes = f["michigan"]["onsets_s"], f["bonn"]["all"], f["spikes"]
    clips, quiet = f["clips"], f["quiet_clips"]
    return [
        (
            "Siena, each seizure against its baseline",
            "at least 85% found",
            _share(siena["flagged"], siena["count"]),
            siena["flagged"] >= 0.85 * siena["count"],
        ),
        (
            "Siena, a patient's baselines against each other",
            "at most 3% raise a seizure",
            _share(pairs["flagged"], pairs["count"]),
            pairs["flagged"] <= 0.03 * pairs["count"],
        ),
        (
            "eegmat",
            "no seizure; at most 1 discharge in 2 min",
            f"{mat['seizures']} seizures and {mat['discharges']} discharges in {mat['minutes']:.0f} min",
            mat["seizures"] == 0 and mat["discharges"] <= mat["minutes"] / 2,
        ),
        (
            "Guinea-Bissau",
            "at most 1 false seizure an hour",
            f"{guinea['seizures']} in {guinea['minutes']:.0f} min",
            guinea["seizures"] <= guinea["minutes"] / 60,
        ),
        (
            "Michigan",
            "one seizure, starting at 345–360 s",
            f"{len(onsets_s)}" + "".join(f", at {onset_s:g} s" for onset_s in onsets_s),
            len(onsets_s) == 1 and 345 <= onsets_s[0] <= 360,
        ),
        (
            "CHB-MIT and absence clips",
            "found with and without a baseline; quiet clips quiet",
            f"{clips['flagged']} of {clips['count']} found; {quiet['seizures']} seizures and "
            f"{quiet['discharges']} discharges in the quiet clips",
            clips["flagged"] == clips["count"] and quiet["seizures"] == 0,
        ),
        (
            "Bonn, records with a seizure",
            "A and B none; C and D at most 8; E at least 96",
            _sets(bonn),
            bonn["A"] + bonn["B"] == 0 and bonn["C"] + bonn["D"] <= 8 and bonn["E"] >= 96,
        ),
        (
            "Simulated spikes of 5 SD in eegmat",
            "at least 90% found within 100 ms",
            _share(spikes["found"], spikes["count"]),
            spikes["found"] >= 0.9 * spikes["count"],
        ),
    ]


def to_markdown(evaluation: Figures) -> str:
    f = evaluation["figures"]
    rows = [(*texts, "yes" if met else "**no**") for *texts, met in targets(f)]
    parts = {
        "Targets": _table(("Data", "Target", "Measured", "Met"), rows),
        "Held out": _held_out(evaluation),
        "Other figures": _others(f),
        "Threshold": _trade_off(evaluation["trade_off"]),
        "Seizure evidence": _ablation(evaluation["ablation"]),
        "Discharge evidence": _discharge_ablation(evaluation),
    }
    return "\n\n".join([*(f"### {title}\n\n{table}" for title, table in parts.items()), CREDITS])


def _held_out(evaluation: Figures) -> str:
    f, siena, spikes = (
        evaluation["figures"],
        evaluation["held_out"]["siena"],
        evaluation["held_out"]["spikes"],
    )
    rows = [
        (
            "Siena, each patient left out",
            f"{_share(siena['found'], f['siena']['count'])} found; "
            f"{_share(siena['baselines_flagged'], f['baselines']['count'])} baseline pairs flagged",
        ),
        ("Bonn, even records (50 a set)", _sets(f["bonn"]["even"])),
    ]
    if spikes["found"] is not None:
        found = _share(spikes["found"], f["spikes"]["count"])
        rows.append(
            (
                "Spikes, each eegmat subject left out",
                f"{found} found; {spikes['false']} discharges without them",
            )
        )
    return _table(("Data", "Measured"), rows)


def _others(f: Figures) -> str:
    def flagged(group: str) -> str:
        wrong = ", ".join(dict.fromkeys(f[group]["wrong"]))
        return _share(f[group]["flagged"], f[group]["count"]) + (
            f": {wrong}" if wrong and group == "nuisance" else ""
        )

    narrow, wide = f["spikes"]["under_70_ms"], f["spikes"]["from_70_ms"]
    rows = [
        ("Siena seizures missed", ", ".join(f["siena"]["wrong"]) or "none"),
        ("Siena seizures found with no baseline", flagged("siena_alone")),
        ("Simulated seizures of 1.7–20 Hz found", flagged("simulated")),
        ("Simulated nuisances taken for a seizure", flagged("nuisance")),
        ("Simulated spikes under 70 ms found", _share(narrow["found"], narrow["count"])),
        ("Simulated sharp waves of 70–200 ms found", _share(wide["found"], wide["count"])),
        (
            "Discharges a minute in Guinea-Bissau's controls",
            f"{f['guinea_bissau']['discharges'] / f['guinea_bissau']['minutes']:.1f}",
        ),
    ]
    return _table(("Figure", "Measured"), rows)


def _trade_off(steps: Sequence[Figures]) -> str:
    header = (
        *("Threshold", "Siena found", "Baseline pairs flagged", "eegmat seizures", "Guinea-Bissau seizures"),
        *("Bonn A+B, C+D, E", "Spikes found", "eegmat discharges"),
    )
    rows = []
    for f in steps:
        bonn = f["bonn"]["all"]
        rows.append(
            (
                *(f["threshold"], f["siena"]["flagged"], f["baselines"]["flagged"], f["eegmat"]["seizures"]),
                f["guinea_bissau"]["seizures"],
                f"{bonn['A'] + bonn['B']}, {bonn['C'] + bonn['D']}, {bonn['E']}",
                f"{f['spikes']['found'] / f['spikes']['count']:.0%}",
                f["eegmat"]["discharges"],
            )
        )
    return _table(header, rows)


def _ablation(ablation: Figures) -> str:
    titles = {
        "seizures_missed": "Scalp seizures missed",
        "quiet_flagged": "Quiet scalp flagged",
        "bonn_wrong": "Even Bonn wrong",
        "simulated_missed": "Simulated missed",
        "nuisances_flagged": "Nuisances flagged",
    }
    header = (
        "Variant",
        *(f"{title} (of {ablation['cases'][key]})" for key, title in titles.items()),
        "Errors",
        "Errors at 0.5",
    )
    return _table(
        header,
        [
            (row["variant"], *(row[key] for key in titles), row["errors"], row["errors_at_default"])
            for row in ablation["rows"]
        ],
    )


def _discharge_ablation(evaluation: Figures) -> str:
    rows = [("All", *evaluation["held_out"]["spikes"].values())]
    rows += [(f"Without {r['without']}", r["found"], r["false"]) for r in evaluation["discharge_ablation"]]
    return _table(
        ("Terms", f"Spikes found (of {evaluation['figures']['spikes']['count']})", "eegmat discharges"), rows
    )


def _share(part: int, whole: int) -> str:
    return f"{part} of {whole}" + (f" ({part / whole:.0%})" if whole else "")


def _sets(counts: dict[str, int]) -> str:
    return ", ".join(f"{letter} {count}" for letter, count in counts.items())


def _table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (header, ["---"] * len(header), *rows))
