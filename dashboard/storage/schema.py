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

# Each step is SQL statements, separated by semicolons. The current format is the number of steps.
MIGRATIONS = [_FORMAT_1]
