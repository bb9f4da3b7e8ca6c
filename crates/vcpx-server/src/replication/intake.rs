//! What an agent sends: loaded and kept aside table by table, then put live as a whole.

use std::io::{self, Read};
use std::path::PathBuf;

use vcpx_cluster::Trouble;
use vcpx_replication::{Applied, Ending, Orders, Poll, key_of};
use vcpx_tables::{LoadError, ReadSettings, Table, TableKind, TableName, TableSource};

use super::Replica;
use super::schedule::MAX_MESSAGE_BYTES;
use crate::tenant::{ChangeError, IfBroken, PreparedTable, Tenant};

const MAX_WARNINGS: usize = 100;
const GONE: &str = "there is no such task; it may have been cancelled";

/// A table that waits for the end of its task. Dropping it removes its files.
pub(super) struct Staged {
    table: PreparedTable,
    replica: Replica,
}

/// Why a table was not staged.
pub(crate) struct Unstaged {
    pub(crate) message: String,
    /// The server's disk has no room, so the agent and its rows are not at fault.
    pub(crate) is_full: bool,
}

impl From<String> for Unstaged {
    fn from(message: String) -> Self {
        Self { message, is_full: false }
    }
}

impl From<io::Error> for Unstaged {
    fn from(error: io::Error) -> Self {
        Self { message: error.to_string(), is_full: Trouble::of_file(&error) == Trouble::Full }
    }
}

impl From<LoadError> for Unstaged {
    fn from(error: LoadError) -> Self {
        Self { message: error.to_string(), is_full: error.is_full() }
    }
}

impl From<ChangeError> for Unstaged {
    fn from(error: ChangeError) -> Self {
        Self { message: error.to_string(), is_full: matches!(error, ChangeError::Store(cause) if cause.is_full()) }
    }
}

/// Every method blocks, and fails with a message for the agent.
impl Tenant {
    pub(crate) fn poll(&self, agent: &str, poll: Poll, max_bytes: usize) -> Result<Orders, String> {
        // The lock comes first, so that the definitions are not older than the last task's end.
        let mut schedule = self.schedule.lock();
        schedule.poll(agent, poll, &self.live().setup.replication, max_bytes as u64)
    }

    pub(crate) fn row_hashes(&self, task: &str, kind: TableKind, name: &TableName) -> Result<Vec<u8>, String> {
        let (_, earlier, _) = self.expected(task, kind, name)?;
        Ok(earlier.map(|path| vcpx_replication::row_hashes(&path)).unwrap_or_default())
    }

    pub(crate) fn stage(
        &self,
        task: &str,
        kind: TableKind,
        name: &TableName,
        delta: impl Read,
    ) -> Result<(), Unstaged> {
        let ((source, earlier, max_bytes), folder) = (self.expected(task, kind, name)?, self.table_folder());
        let rows = tempfile::Builder::new().prefix("rows-").tempfile_in(folder)?;
        let applied = vcpx_replication::apply(earlier.as_deref(), delta, rows.as_file(), max_bytes);
        let Applied { settings: declared, digest, sent, removed } = applied?;
        let mut settings = ReadSettings::for_typed_columns(name, kind, &[]);
        declared.iter().try_for_each(|(key, value)| settings.set(key, value))?;
        let mut steps = 0_u64;
        let mut is_wanted = |_| {
            steps += 1;
            !steps.is_multiple_of(1024) || self.schedule.lock().running(task).is_some()
        };
        let file = TableSource { path: rows.path(), name: name.clone(), kind, settings: &settings, max_bytes }
            .load_while(folder, &mut is_wanted);
        let mut table = self.prepare_table(file?)?;
        if let Some(before) = earlier.and_then(|_| self.snapshot().tables.find(kind, name.as_str()).ok().cloned()) {
            check_succession(&before, &table.table)?;
        }
        let rows_file = table.keep_beside(folder, rows.into_temp_path())?;

        let mut schedule = self.schedule.lock();
        let gone = || GONE.to_owned();
        let (_, feed) = schedule.running(task).ok_or_else(gone)?;
        let run = feed.run.as_mut().filter(|run| !run.is_ending).ok_or_else(gone)?;
        feed.jobs
            .entry(run.group.clone())
            .and_modify(|job| job.changes = [job.changes[0] + sent, job.changes[1] + removed]);
        run.staged
            .insert(key_of(kind, name.as_str()), Staged { table, replica: Replica { source, digest, rows_file } });
        Ok(())
    }

    pub(crate) fn end_task(&self, task: &str, ending: Ending) -> Result<(), String> {
        let Ending { error, available, tables, rows, mut warnings } = ending;
        warnings.truncate(MAX_WARNINGS);
        warnings.iter_mut().for_each(|warning| warning.truncate(warning.floor_char_boundary(MAX_MESSAGE_BYTES)));
        // While this is held, no source is dropped and no plan changes.
        let edit = self.edit_as("replication").and_then(|edit| Ok(edit.lease.still_leads()?.then_some(edit)));
        let staged = {
            let mut schedule = self.schedule.lock();
            let (_, feed) = schedule.running(task).ok_or(GONE)?;
            let run = feed.run.as_mut().filter(|run| !run.is_ending).ok_or(GONE)?;
            feed.jobs.entry(run.group.clone()).and_modify(|job| job.progress.rows = rows);
            available.into_iter().for_each(|available| feed.available = available);
            run.is_ending = true;
            std::mem::take(&mut run.staged)
        };
        let switch_over = || {
            // A node that has lost the lead must not put its rows over its successor's.
            let mut edit = edit.map_err(|error| error.to_string())?.ok_or("another node has taken over")?;
            let mut variant_tables = Vec::new();
            for (key, Staged { table, replica }) in staged {
                claim(edit.setup().replication.replicas.get(&key), &replica.source)
                    .map_err(|cause| format!("{}: {cause}", table.table.name()))?;
                variant_tables
                    .extend((table.table.kind() == TableKind::VariantTable).then(|| table.table.name().to_string()));
                edit.put_replica(table, replica);
            }
            let rebuilt = edit.rebuild(|build| variant_tables.iter().any(|name| build.uses(name)), IfBroken::Refuse);
            rebuilt.and_then(|_| edit.commit()).map_err(|error| error.to_string())
        };
        let outcome = error.map_or_else(switch_over, Err).map(|()| tables);
        if let Some((_, feed)) = self.schedule.lock().running(task) {
            let job = feed.run.as_ref().and_then(|run| feed.jobs.get_mut(&run.group));
            job.filter(|_| outcome.is_ok()).into_iter().for_each(|job| job.warnings = std::mem::take(&mut warnings));
            feed.end(outcome);
        }
        Ok(())
    }

    /// For a table that a running task may send: its source, the rows that this gave last, and the limit.
    fn expected(
        &self,
        task: &str,
        kind: TableKind,
        name: &TableName,
    ) -> Result<(String, Option<PathBuf>, u64), String> {
        let mut schedule = self.schedule.lock();
        let (source, feed) = schedule.running(task).ok_or(GONE)?;
        let task = feed.run.as_ref().map(|run| &run.task).ok_or(GONE)?;
        if task.plan.wants(name.as_str()).is_none_or(|wanted| wanted.kind() != kind) {
            return Err("the task does not ask for this table".to_owned());
        }
        let setup = self.live().setup;
        let earlier = setup.replication.replicas.get(&key_of(kind, name.as_str()));
        claim(earlier, source)?;
        Ok((source.clone(), earlier.map(|replica| self.table_folder().join(&replica.rows_file)), task.max_bytes))
    }
}

/// These changes would give other prices, with nobody watching.
fn check_succession(before: &Table, after: &Table) -> Result<(), String> {
    let gone = before.columns().iter().find(|old| after.columns().iter().all(|new| new.name() != old.name()));
    let change = match gone {
        Some(column) => format!("its column {} has gone", column.name()),
        None if before.displays_amounts() != after.displays_amounts() => "its setting `amounts` has changed".to_owned(),
        None => return Ok(()),
    };
    Err(format!("{change}; if that is meant, delete the table here, or drop the source and add it again"))
}

/// Two sources must not take turns at one table.
fn claim(earlier: Option<&Replica>, source: &str) -> Result<(), String> {
    match earlier.filter(|earlier| earlier.source != source) {
        Some(other) => Err(format!(
            "it comes from the source {} already; list it as a custom table with the source to use",
            other.source
        )),
        None => Ok(()),
    }
}
