"""The database's formats. Step n takes format n to n + 1. A released step never changes: append another.

Times are seconds since the epoch. People are kept by name, so that their work outlives their account.
"""

_FORMAT_1 = """
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);

CREATE TABLE users (
    name TEXT PRIMARY KEY COLLATE NOCASE, password_hash TEXT NOT NULL, is_admin INTEGER NOT NULL,
    from_environment INTEGER NOT NULL, created_at REAL NOT NULL);

CREATE TABLE sessions (
    token_hash TEXT PRIMARY KEY, user TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
    expires_at REAL NOT NULL);

CREATE TABLE recordings (
    id TEXT PRIMARY KEY, name TEXT NOT NULL, file TEXT, size_bytes INTEGER NOT NULL, origin TEXT UNIQUE,
    options TEXT NOT NULL, summary TEXT NOT NULL, key TEXT NOT NULL,
    bad_channels TEXT NOT NULL DEFAULT '[]', reference TEXT,
    created_by TEXT NOT NULL, created_at REAL NOT NULL, changed_by TEXT, changed_at REAL);

CREATE TABLE runs (
    id TEXT PRIMARY KEY, recording_id TEXT NOT NULL REFERENCES recordings ON DELETE CASCADE,
    key TEXT NOT NULL, recording_key TEXT NOT NULL, parameters TEXT NOT NULL, baseline_id TEXT,
    seizures INTEGER NOT NULL, discharges INTEGER NOT NULL,
    created_by TEXT NOT NULL, created_at REAL NOT NULL, requested_at REAL NOT NULL,
    UNIQUE (recording_id, key));

CREATE TABLE parameter_sets (
    name TEXT PRIMARY KEY, parameters TEXT NOT NULL, created_by TEXT NOT NULL, created_at REAL NOT NULL);

CREATE TABLE evaluations (
    key TEXT PRIMARY KEY, kind TEXT NOT NULL, request TEXT NOT NULL, document TEXT NOT NULL,
    created_by TEXT NOT NULL, created_at REAL NOT NULL);

CREATE TABLE reviews (
    version INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL,
    recording_id TEXT NOT NULL REFERENCES recordings ON DELETE CASCADE, rate_hz REAL NOT NULL,
    event TEXT NOT NULL, detection TEXT, status TEXT NOT NULL, comment TEXT NOT NULL,
    edited INTEGER NOT NULL, reviewer TEXT NOT NULL, reviewed_at REAL NOT NULL);
CREATE INDEX reviews_of_recording ON reviews (recording_id, id);

CREATE TABLE jobs (
    id TEXT PRIMARY KEY, kind TEXT NOT NULL, key TEXT NOT NULL, title TEXT NOT NULL, request TEXT NOT NULL,
    recording_id TEXT REFERENCES recordings ON DELETE CASCADE, state TEXT NOT NULL, attempt TEXT,
    error TEXT NOT NULL DEFAULT '', run_id TEXT,
    created_by TEXT NOT NULL, created_at REAL NOT NULL, started_at REAL, finished_at REAL,
    UNIQUE (kind, key));

CREATE TABLE job_requests (
    job_id TEXT NOT NULL REFERENCES jobs ON DELETE CASCADE, person_key TEXT NOT NULL, name TEXT NOT NULL,
    withdrawn INTEGER NOT NULL, PRIMARY KEY (job_id, person_key));
"""

# Studies and their people, recordings that stay in a server's folder, and each recording's result.
# A pin names a run by its key, so that it can be set while the run is still queued. Format 1 showed the run
# last asked for, so that one is pinned.
_FORMAT_2 = """
CREATE TABLE studies (
    id TEXT PRIMARY KEY, name TEXT NOT NULL UNIQUE COLLATE NOCASE,
    created_by TEXT NOT NULL, created_at REAL NOT NULL);

CREATE TABLE subjects (
    id TEXT PRIMARY KEY, study_id TEXT NOT NULL REFERENCES studies ON DELETE CASCADE,
    code TEXT NOT NULL COLLATE NOCASE, baseline_id TEXT, UNIQUE (study_id, code));

ALTER TABLE recordings ADD COLUMN subject_id TEXT REFERENCES subjects ON DELETE SET NULL;
ALTER TABLE recordings ADD COLUMN server_folder TEXT;
ALTER TABLE recordings ADD COLUMN stamp TEXT NOT NULL DEFAULT '';
CREATE INDEX recordings_of_subject ON recordings (subject_id);

ALTER TABLE runs ADD COLUMN name TEXT NOT NULL DEFAULT '';

CREATE TABLE pins (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    recording_id TEXT NOT NULL REFERENCES recordings ON DELETE CASCADE, run_key TEXT NOT NULL,
    UNIQUE (recording_id, run_key));
INSERT INTO pins (recording_id, run_key) SELECT recording_id, key FROM runs ORDER BY requested_at;

CREATE TABLE sign_offs (
    recording_id TEXT PRIMARY KEY REFERENCES recordings ON DELETE CASCADE,
    run_id TEXT NOT NULL REFERENCES runs ON DELETE CASCADE, review_version INTEGER NOT NULL,
    signed_by TEXT NOT NULL, signed_at REAL NOT NULL);

CREATE TABLE digests (
    run_id TEXT NOT NULL REFERENCES runs ON DELETE CASCADE, kind TEXT NOT NULL,
    key TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (run_id, kind));

CREATE INDEX versions_of_recording ON reviews (recording_id, version);
"""

# Each step is SQL statements, separated by semicolons. The current format is the number of steps.
MIGRATIONS = [_FORMAT_1, _FORMAT_2]
