//! From the flags of an agent to its connections.

use std::path::{Path, PathBuf};

use vcpx_replication::Connection;
use vcpx_server::{Connections, DEFAULT_TENANT};
use vcpx_tables::{ReadSettings, TableKind, TableName};

use crate::arguments::{ConnectionArguments, LimitArguments, is_name};
use crate::problem::Problem;
use crate::settings::{self, Settings};
use crate::tables;

type Make = fn(&str) -> Result<Connection, String>;

/// No message repeats a value, since it may hold a password.
pub(crate) fn read(
    ConnectionArguments { folder, postgres, odbc }: &ConnectionArguments,
) -> Result<Connections, Problem> {
    let kinds: [(_, _, Make); 3] = [
        ("--folder", folder, |path| Connection::folder(Path::new(path), list)),
        ("--postgres", postgres, Connection::postgres),
        ("--odbc", odbc, Connection::odbc),
    ];
    let mut connections = Connections::new();
    for (flag, given, make) in
        kinds.into_iter().flat_map(|(flag, all, make)| all.iter().map(move |given| (flag, given, make)))
    {
        let parts =
            given.split_once('=').map(|(name, value)| (name.split_once('/').unwrap_or((DEFAULT_TENANT, name)), value));
        let ((tenant, name), value) =
            parts.filter(|((tenant, name), _)| is_name(tenant) && is_name(name)).ok_or_else(|| {
                Problem::new(format!(
                    "{flag} needs NAME=... in front, with a name of up to 64 letters, digits, - and _"
                ))
            })?;
        let from_variable =
            |variable| std::env::var(variable).map_err(|_| format!("the variable {variable} is not set"));
        let connection = value
            .strip_prefix("env:")
            .map_or_else(|| Ok(value.to_owned()), from_variable)
            .and_then(|value| make(&value));
        let connection = connection.map_err(|cause| Problem::new(format!("{flag} {name}: {cause}")))?;
        if connections.entry(tenant.to_owned()).or_default().insert(name.to_owned(), connection).is_some() {
            return Err(Problem::new(format!("two connections are named {name}")));
        }
    }
    Ok(connections)
}

/// With the settings of a vcpx.toml in the folder or beside it, as for `--tables`.
fn list(folder: &Path, kind: TableKind) -> Result<Vec<(TableName, PathBuf, ReadSettings)>, String> {
    let file = [folder.to_owned(), folder.join("..")]
        .map(|place| place.join(settings::FILE_NAME))
        .into_iter()
        .find(|file| file.is_file());
    let settings = Settings::read(file.as_deref(), &LimitArguments { assignments: Vec::new() });
    let settings = settings.map_err(|problem| format!("{}: {}", settings::FILE_NAME, problem.message()))?;
    let found = tables::find(kind, [folder.to_owned()], &settings).map_err(|problem| problem.message().to_owned())?;
    Ok(found.into_iter().map(|file| (file.name.clone(), file.path, settings.for_table(kind, &file.name))).collect())
}
