//! vcpx's schema in a database: making it, and telling whose data it holds, in which format.

use crate::error::Result;
use crate::{Error, Link, Sql, Trouble};

/// The version of `schema.sql`, of the rows' encoding, and of the SQLite files that the rows are from.
const FORMAT: i64 = 1;

/// The id of the vcpx data in a database. None if it has none.
///
/// # Errors
/// When the database cannot be reached, or that data has another format.
pub fn identity(link: &Link) -> Result<Option<String>> {
    let sql: &dyn Sql = link;
    if sql.one("SELECT 1 FROM pg_tables WHERE schemaname = 'vcpx' AND tablename = 'about'", &[])? != Some(1) {
        return Ok(None);
    }
    check_format(sql.one("SELECT format FROM vcpx.about", &[])?.unwrap_or(0))?;
    sql.one("SELECT id FROM about", &[])
}

/// Makes the schema. False if the database has it already. Others that try wait until this transaction ends.
///
/// # Errors
/// Also when the user may not make it, or it has another format.
pub fn create(link: &Link) -> Result<bool> {
    link.lock("schema")?;
    if identity(link)?.is_some() {
        return Ok(false);
    }
    let sql: &dyn Sql = link;
    if sql.one("SELECT current_setting('server_version_num')::bigint", &[])? < Some(140_000) {
        return Err(Error::new(Trouble::Failed, "vcpx needs PostgreSQL 14 or later"));
    }
    // IF NOT EXISTS would need the right to make one, even where an administrator has.
    if sql.one("SELECT 1 FROM pg_namespace WHERE nspname = 'vcpx'", &[])? != Some(1) {
        link.run_all("CREATE SCHEMA vcpx")?;
    }
    link.run_all(include_str!("schema.sql")).map(|()| true)
}

pub(crate) fn check_format(found: i64) -> Result<()> {
    if found == FORMAT {
        return Ok(());
    }
    let message =
        format!("the database has format {found}, but this vcpx reads only format {FORMAT}; use a newer vcpx");
    Err(Error::new(Trouble::Foreign, message))
}

pub(crate) fn check_identity(found: Option<&str>, known: &str) -> Result<()> {
    let what = match found {
        Some(found) if found == known => return Ok(()),
        Some(_) => "this one holds other vcpx data",
        None => "this one holds no vcpx data",
    };
    let message =
        format!("the node's folder is a copy of another database, and {what}; check the URL, or use an empty folder");
    Err(Error::new(Trouble::Foreign, message))
}
