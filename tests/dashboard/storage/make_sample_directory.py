"""Write a small synthetic data directory of the current format, and a note of what it holds.

    python -m tests.dashboard.storage.make_sample_directory

Run it once for each new format. The directory of a released format must never be written again.
"""

import json
import shutil
import tempfile
from pathlib import Path

import edfio

from analysis.parameters import Parameters
from analysis.synthetic.demos import DEMOS
from analysis.synthetic.eeg_simulator import simulate_eeg
from dashboard.jobs import Jobs
from dashboard.jobs.runner import run_all_here
from dashboard.storage import Placement, Workspace
from dashboard.storage.schema import MIGRATIONS
from tests.hosting import ADMIN, PASSWORD, REVIEWER1, table

SAMPLES = Path(__file__).parent / "samples"


def upload(workspace, name, content, **options):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_bytes(content)
        return workspace.uploads.add_files([Path(folder, name)], REVIEWER1, **options).added[0]


def synthetic_edf():
    recording = simulate_eeg(120, 100, 0)
    signals = [
        edfio.EdfSignal(row, 100, label=name, physical_dimension="uV", physical_range=(-1000, 1000))
        for name, row in zip(recording.channels, recording.read(), strict=True)
    ]
    return edfio.Edf(signals).to_bytes()


def fill(workspace):
    for person in (ADMIN, REVIEWER1):
        workspace.users.add(person.name, PASSWORD, person.is_admin)
    workspace.parameter_sets.save("long windows", Parameters.preset("published", window=100), REVIEWER1)
    workspace.evaluations.save("sample", {"size": 1}, {"sizes": [1]}, ADMIN.name)
    upload(workspace, "synthetic without a rate.csv", table(rows=300))
    given = upload(workspace, "synthetic with a given rate.csv", table(rows=300), rate_hz=100, drop="C4")
    eeg = upload(workspace, "synthetic.edf", synthetic_edf())
    workspace.recordings.set_bad_channels(eeg.id, ["Pz"], ADMIN)
    workspace.recordings.set_reference(eeg.id, b"onset\tduration\teventType\n60\t20\tsz\n", REVIEWER1)

    jobs, demo = Jobs(workspace), workspace.recordings.add_demo("henon", ADMIN)
    jobs.analyse(demo.id, DEMOS["henon"].parameters, ADMIN)
    job = jobs.analyse(eeg.id, Parameters(), REVIEWER1)
    run_all_here(jobs)
    jobs.analyse(eeg.id, Parameters.preset("published"), ADMIN)  # left waiting

    reviews = workspace.reviews
    first, *_, last = reviews.rows(eeg.id, workspace.load_result(jobs.get(job.id).run_id).events)
    rejected = reviews.edit(eeg.id, first.ref, REVIEWER1, status="rejected")
    reviews.edit(eeg.id, rejected.ref, ADMIN, comment="a sample comment")
    reviews.edit(eeg.id, last.ref, REVIEWER1, status="accepted", onset_s=last.event.onset_s - 0.05)
    reviews.add(eeg.id, ADMIN, 1, 0.2, "discharge", ["F7"])

    placements = [Placement(eeg.id, "P1"), Placement(given.id, "P2", is_baseline=True)]
    workspace.studies.place("a sample study", placements, REVIEWER1)
    run = workspace.runs.rename(jobs.get(job.id).run_id, "a sample name")
    rows = reviews.rows(eeg.id, workspace.load_result(run.id).events)
    waiting = [row for row in rows if row.event.kind == "seizure" and row.status == "unreviewed"]
    reviews.decide(eeg.id, waiting, "accepted", REVIEWER1, reviews.version(eeg.id))
    workspace.sign_offs.sign(run.id, REVIEWER1)


def describe(workspace):
    """All that people made, as JSON. Later releases must read the same from the same directory."""
    sets = workspace.parameter_sets.all()
    described = {
        "users": {person.name: person.is_admin for person in workspace.users.all()},
        "parameter_sets": {
            s.name: [s.parameters.preset_name, s.parameters.window, s.created_by] for s in sets
        },
        "evaluation": workspace.evaluations.get("sample", {"size": 1}).document,
        "recordings": {s.name: describe_recording(workspace, s) for s in workspace.recordings.all()},
    }
    if studies := workspace.studies.all():  # format 1 had none
        described["studies"] = {study.name: describe_study(workspace, study) for study in studies}
    return json.loads(json.dumps(described))


def describe_study(workspace, study):
    return {
        "baselines": {subject.code: subject.baseline_id for subject in workspace.studies.subjects(study.id)},
        "recordings": [
            [e.stored.subject, e.stored.name, e.run and e.run.name, e.signed_off and e.sign_off.signed_by]
            for e in workspace.worklist.of_study(study.id)
        ],
    }


def describe_recording(workspace, stored):
    described = {"by": stored.created_by, "at": stored.created_at, "asks": stored.question_field}
    if not stored.ready:
        return described
    recording = workspace.open_recording(stored.id)
    return described | {
        "shape": [recording.channels, recording.rate_hz, recording.n_samples, recording.synthetic],
        "first_uv": recording.read(0, 3, [0]).round(2).tolist(),
        "bad_channels": stored.bad_channels,
        "reference": stored.reference and stored.reference.seizures,
        "runs": [describe_run(workspace, run) for run in workspace.runs.of(stored.id)],
    }


def describe_run(workspace, run):
    result = workspace.load_result(run.id)
    return {
        "by": run.created_by,
        "preset": run.parameters.preset_name,
        "segments": len(result.segments),
        "first_exponents": [segment.lyapunov for segment in result.segments[:3]],
        "events": [
            [row.event.kind, row.event.onset_s, row.event.duration_s, row.status, row.comment, row.reviewer]
            for row in workspace.reviews.rows(run.recording_id, result.events)
        ],
    }


def main():
    folder = SAMPLES / f"format{len(MIGRATIONS)}"
    shutil.rmtree(folder, ignore_errors=True)
    workspace = Workspace(folder)
    fill(workspace)
    folder.with_suffix(".json").write_text(json.dumps(describe(workspace), indent=1) + "\n")
    for name in ("cache", "incoming", "jobs"):
        shutil.rmtree(folder / name)


if __name__ == "__main__":
    main()
