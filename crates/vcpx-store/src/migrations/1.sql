CREATE TABLE operator (
    token_hash BLOB NOT NULL
) STRICT;

CREATE TABLE tenants (
    id TEXT PRIMARY KEY,
    productive INTEGER NOT NULL
) STRICT;

INSERT INTO tenants VALUES ('default', 0);

-- Times are milliseconds since 1970.
CREATE TABLE archives (
    sequence INTEGER PRIMARY KEY,
    guid TEXT NOT NULL UNIQUE,
    tenant TEXT NOT NULL REFERENCES tenants,
    service_type TEXT NOT NULL,
    file_name TEXT NOT NULL,
    uploaded_at INTEGER NOT NULL,
    uploaded_by TEXT NOT NULL,
    active INTEGER NOT NULL DEFAULT 0,
    activation_changed_at INTEGER,
    activation_changed_by TEXT
) STRICT;

CREATE UNIQUE INDEX one_active_archive ON archives (tenant, service_type) WHERE active;

-- Apart, so that an activation does not write the zip again.
CREATE TABLE archive_contents (
    guid TEXT PRIMARY KEY REFERENCES archives (guid) ON DELETE CASCADE,
    functions TEXT NOT NULL, -- a JSON array of names
    zip BLOB NOT NULL
) STRICT;

CREATE TABLE table_files (
    tenant TEXT NOT NULL REFERENCES tenants,
    kind TEXT NOT NULL, -- 'tables' or 'variant-tables'
    name TEXT NOT NULL,
    file TEXT NOT NULL UNIQUE, -- in the folder table-files
    PRIMARY KEY (tenant, kind, name)
) STRICT;
