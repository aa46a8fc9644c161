"""The trained methods: ours on six tasks, and Goshvarpour's and Gála's networks."""

from typing import Any

from dash import Input, Output, State, html
from dash.development.base_component import Component

from analysis.errors import InputError
from analysis.evaluation.bonn.names import (
    AMPLITUDE,
    CLASSIFIER_CAUTION,
    GALA,
    NETWORK_ONLY,
    OURS,
    WITHOUT_NETWORK,
    interval_text,
    percent,
)
from dashboard import ui
from dashboard.pages.evaluate import classifier_figures as figures
from dashboard.pages.evaluate.ids import Id, Tab
from dashboard.pages.evaluate.parts import csv_button, note, value_with_aside
from dashboard.pages.evaluate.results import Results
from dashboard.pages.evaluate.tasks import Document

_OWN = (OURS, WITHOUT_NETWORK, NETWORK_ONLY, AMPLITUDE)
_LEAKING = f"Control: {OURS} split by record, which leaks"
_EXPONENTS = {"Rosenstein": "Rosenstein's", "network": "The network's"}
_LYAPUNOV_TITLES = {"Rosenstein": "Largest λ (nats per sample)", "network": "Mean λ (nats per step)"}


def body(results: Results) -> list[Component]:
    document = results.document(Tab.CLASSIFIERS)
    if document is None:
        return []
    parts: list[Any] = [
        ui.notice(f"{task} was not run. {why}", "warning") for task, why in document["skipped_tasks"].items()
    ]
    if document["classifiers"]:
        parts += [
            ui.notice(CLASSIFIER_CAUTION),
            _ours(document),
            html.Div([_papers(document), _mistakes(document)], className="evaluate-pair"),
        ]
    if document["pnn_sweep"]:
        parts.append(html.Div([_tdnn(document), _pnn(document)], className="evaluate-pair"))
        parts.append(_by_record(document))
    if document["gala_training"]:
        parts.append(_gala(document))
    return parts


def _dashed(task: str) -> str:
    return task.replace("-", "–")


def _with_interval(entry: Document, key: str) -> html.Span:
    return value_with_aside(percent(entry[key]), interval_text(entry[f"{key}_interval"]))


def _own_entries(document: Document) -> dict[str, Document]:
    return {entry["task"]: entry for entry in document["classifiers"] if entry["name"] == OURS}


def _ours(document: Document) -> html.Section:
    entries = {(entry["name"], entry["task"]): entry for entry in document["classifiers"]}
    own = _own_entries(document)

    def cell(entry: Document) -> list[Any]:
        balanced = html.Div(_with_interval(entry, "balanced_accuracy"), className="second")
        return [html.Div(_with_interval(entry, "accuracy")), balanced]

    measures = [html.Div("accuracy", className="muted"), html.Div("balanced", className="muted")]
    rows: list[list[Any]] = [[name, measures, *(cell(entries[name, task]) for task in own)] for name in _OWN]
    leaking = (html.Span(percent(entry["accuracy_with_leak"]), className="muted") for entry in own.values())
    rows.append([html.Span(_LEAKING, className="muted"), measures[0], *leaking])
    widest = list(own.values())[-1]
    return ui.card(
        "Our classifier",
        html.Div(ui.table(["", "", *map(_dashed, own)], rows), className="scrolls"),
        note(
            "Kernel ridge regression on each record's amplitude, spectrum, band envelopes, wave shape, "
            "entropies and the forecasting network's λ and error; the baseline sees the standard deviation "
            "alone."
        ),
        note(
            "Most records are channels of the same moment as others: those of "
            f"{_dashed(widest['task'])} form {widest['related_groups']} groups. Validation "
            f"({widest['validation']}) keeps each group in one fold, with all scaling inside the folds. The "
            "95% intervals count groups, not records or repeats. The control ignores the groups, as a plain "
            "split by record does, and shows how much that flatters the result."
        ),
        actions=[csv_button("classifiers")],
    )


def _papers(document: Document) -> html.Section:
    theirs = (entry for entry in document["classifiers"] if entry["name"] not in _OWN)
    entries = sorted(theirs, key=lambda entry: (entry["name"] == GALA, entry["name"]))
    published = percent(document["goshvarpour"]["pnn_accuracy"])
    rows = [
        [
            entry["name"],
            _dashed(entry["task"]),
            _with_interval(entry, "accuracy"),
            _with_interval(entry, "balanced_accuracy"),
            percent(entry["amplitude_accuracy"]),
            published if entry["name"].startswith("PNN") else "–",
        ]
        for entry in entries
    ]
    text = (
        "The PNN and the time-delay network (TDNN) see an exponent and Shannon's entropy; σ and the TDNN's "
        "size are chosen on training records. Gála's network sees the normalised spectra of autocorrelation "
        f"segments. Validation by group of related records, {entries[0]['validation']}."
    )
    if control := document["pnn_without_amplitude"]:
        text += (
            " Entropy in 1 µV bins grows with amplitude: with bins over each record's own range, the PNN on "
            f"Rosenstein's exponent reaches {percent(control['accuracy'])}."
        )
    header = ["Method", "Task", "Accuracy", "Balanced", "Amplitude baseline", "Paper's"]
    return ui.card("The papers' networks", html.Div(ui.table(header, rows), className="scrolls"), note(text))


def _mistakes(document: Document) -> html.Section:
    own = _own_entries(document)
    last = list(own)[-1]
    choice = ui.select(Id.TASK, {task: _dashed(task) for task in own}, last)
    return ui.card(
        "Where our classifier errs",
        ui.graph(Id.CLASSES, figures.class_confusion(own[last]), height=250),
        note("Records, as the mean of the repeats."),
        actions=[ui.field("Task", choice, inline=True, className="medium")],
    )


def _pnn(document: Document) -> html.Section:
    return ui.card(
        "PNN: the σ sweep on A–E",
        ui.graph(figure=figures.sigma_sweep(document["pnn_sweep"], document["goshvarpour"]), height=290),
        note("A very wide σ lets the larger class of the training records win."),
        actions=[csv_button("pnn-sweep")],
    )


def _tdnn(document: Document) -> html.Section:
    paper = {row["hidden"]: row for row in document["goshvarpour"]["tdnn"]}
    rows = [
        [
            row["exponent"],
            row["hidden"],
            percent(row["accuracy"]),
            f"{row['training_mse']:.4f}",
            f"{row['test_mse']:.4f}",
            f"{row['training_s']:.3f}",
            html.Span(f"{paper[row['hidden']]['mse']:.2e}", className="muted"),
            html.Span(f"{paper[row['hidden']]['training_s']:.2f}", className="muted"),
        ]
        for row in document["tdnn_table"]
    ]
    header = [
        "Exponent",
        "Hidden",
        "Accuracy",
        "Training MSE",
        "Test MSE",
        "Training (s)",
        "Paper's MSE",
        "Paper's (s)",
    ]
    return ui.card(
        "TDNN: each size on A–E",
        html.Div(ui.table(header, rows), className="scrolls"),
        note(
            "Delays 0–5 and 0–3 run over the windows of one record. Over a list of records sorted by class "
            "they would leak the label. Times are processor time for one training."
        ),
        actions=[csv_button("tdnn")],
    )


def _by_record(document: Document) -> html.Section:
    first = next(iter(_EXPONENTS))
    choice = ui.field("Exponent", ui.segmented(Id.EXPONENT, _EXPONENTS, first), inline=True)
    return ui.card(
        "PNN and TDNN: inputs and outputs by record",
        html.Div(_record_graphs(document, first), id=Id.BY_RECORD, className="evaluate-quartet"),
        note(
            "Above are the two inputs, as in Goshvarpour's Figures 6 and 7. Below is each network's seizure "
            "output against its target, as in Figures 8 and 10. Each output comes from a network that was "
            "trained without the record and its group."
        ),
        actions=[choice, csv_button("goshvarpour-records")],
    )


def _record_graphs(document: Document, exponent: str) -> list[Component]:
    rows = [row for row in document["goshvarpour_records"] if row["exponent"] == exponent]
    drawn = [
        figures.by_record(rows, "lyapunov", _LYAPUNOV_TITLES[exponent]),
        figures.by_record(rows, "entropy", "Shannon entropy, 1 µV bins (nats)"),
        figures.outputs_against_targets(rows, "tdnn_output", "TDNN output (1 = seizure)"),
        figures.outputs_against_targets(rows, "pnn_output", "PNN output (1 = seizure)"),
    ]
    return [ui.graph(figure=figure, height=250) for figure in drawn]


def _gala(document: Document) -> html.Section:
    return ui.card(
        "Gála's network: the training curve",
        ui.graph(figure=figures.training_curves(document["gala_training"]), height=290),
        note(
            "The squared error of each record's output against its target of 0 or 1, in the first split of "
            "each task, as in Gála's Figure 10. The test curve is only shown: it does not stop the training."
        ),
        actions=[csv_button("gala-training")],
    )


def _stored(query: dict[str, str]) -> Document:
    document = Results.of(query).document(Tab.CLASSIFIERS)
    if document is None:
        raise InputError("The Bonn data changed after this page was drawn. Reload the page.")
    return document


@ui.callback(
    Output(Id.BY_RECORD, "children"),
    Input(Id.EXPONENT, "value"),
    State(Id.VIEW, "data"),
    prevent_initial_call=True,
)
def show_exponent(exponent: str, query: dict[str, str]) -> list[Any]:
    return _record_graphs(_stored(query), exponent)


@ui.callback(
    Output(Id.CLASSES, "figure"), Input(Id.TASK, "value"), State(Id.VIEW, "data"), prevent_initial_call=True
)
def show_task(task: str, query: dict[str, str]) -> Any:
    return figures.class_confusion(_own_entries(_stored(query))[task])
