//! The limits, their defaults, and how vcpx.toml spells them.

use std::time::{Duration, Instant};

use vcpx_script::protocol::WorkerLimits;
use vcpx_tables::Budget;

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;
const GIB: usize = 1 << 30;

/// Every limit that can be set. docs/limits.md says what each covers and what it does not.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[expect(missing_docs, reason = "docs/limits.md describes each under the same name")]
pub struct Limits {
    pub call_time: Duration,
    pub request_time: Duration,
    pub load_time: Duration,
    pub memory: usize,
    pub call_depth: usize,
    pub workers: usize,
    pub queue: usize,
    pub uploads: usize,
    pub archive_zipped: usize,
    pub archive_unpacked: usize,
    pub archive_files: usize,
    pub call_data: usize,
    pub json_depth: usize,
    pub select_rows: usize,
    pub log: usize,
    pub request_body: usize,
    pub table_file: usize,
    /// An ImpEx file, which is held in memory.
    pub impex_file: usize,
    pub records: usize,
    pub record_selects: usize,
    pub diff_time: Duration,
    pub document_items: usize,
    pub document_lifetime: Duration,
    pub token_lifetime: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            call_time: Duration::from_secs(1),
            request_time: Duration::from_secs(10),
            load_time: Duration::from_secs(10),
            memory: 128 * MIB,
            call_depth: 512,
            // With one worker, a single runaway script would hold up every other call.
            workers: std::thread::available_parallelism().map_or(2, |cores| cores.get().clamp(2, 256)),
            queue: 256,
            uploads: 4,
            archive_zipped: 10 * MIB,
            archive_unpacked: 50 * MIB,
            archive_files: 2000,
            call_data: 4 * MIB,
            json_depth: 128,
            select_rows: 100_000,
            log: MIB,
            request_body: 32 * MIB,
            table_file: 2 * GIB,
            impex_file: 256 * MIB,
            records: 64 * MIB,
            record_selects: MIB,
            diff_time: Duration::from_secs(60),
            document_items: 10_000,
            document_lifetime: Duration::from_hours(2),
            token_lifetime: Duration::from_hours(1),
        }
    }
}

/// A limit, with the least and the most that it can be set to.
enum Field<'a> {
    Time(&'a mut Duration),
    Lifetime(&'a mut Duration),
    Size(&'a mut usize, usize, usize),
    Count(&'a mut usize, usize, usize),
}

impl Limits {
    /// Sets one limit from its spelling in vcpx.toml.
    ///
    /// ```
    /// let mut limits = vcpx_host::Limits::default();
    /// limits.set("memory", "64 MiB").unwrap();
    /// assert_eq!(limits.memory, 64 << 20);
    /// assert!(limits.set("call_time", "5").is_err());
    /// ```
    ///
    /// # Errors
    /// A message, when the name is unknown or the value is malformed or out of range.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        let fields = [
            ("call_time", Field::Time(&mut self.call_time)),
            ("request_time", Field::Time(&mut self.request_time)),
            ("load_time", Field::Time(&mut self.load_time)),
            ("memory", Field::Size(&mut self.memory, 8 * MIB, usize::MAX)),
            ("call_depth", Field::Count(&mut self.call_depth, 1, 30_000)),
            ("workers", Field::Count(&mut self.workers, 1, 256)),
            ("queue", Field::Count(&mut self.queue, 0, 1_000_000)),
            ("uploads", Field::Count(&mut self.uploads, 1, 64)),
            ("archive_zipped", Field::Size(&mut self.archive_zipped, 1, 512 * MIB)),
            ("archive_unpacked", Field::Size(&mut self.archive_unpacked, 1, GIB)),
            ("archive_files", Field::Count(&mut self.archive_files, 1, 1_000_000)),
            ("call_data", Field::Size(&mut self.call_data, 1, GIB)),
            ("json_depth", Field::Count(&mut self.json_depth, 1, 10_000)),
            ("select_rows", Field::Count(&mut self.select_rows, 1, 1_000_000_000)),
            ("log", Field::Size(&mut self.log, 0, GIB)),
            ("request_body", Field::Size(&mut self.request_body, KIB, GIB)),
            ("impex_file", Field::Size(&mut self.impex_file, 1, usize::MAX)),
            ("table_file", Field::Size(&mut self.table_file, 1, usize::MAX)),
            ("records", Field::Size(&mut self.records, 16 * KIB, usize::MAX)),
            ("record_selects", Field::Size(&mut self.record_selects, KIB, GIB)),
            ("diff_time", Field::Time(&mut self.diff_time)),
            ("document_items", Field::Count(&mut self.document_items, 1, 100_000)),
            ("document_lifetime", Field::Lifetime(&mut self.document_lifetime)),
            ("token_lifetime", Field::Lifetime(&mut self.token_lifetime)),
        ];
        let hint = vcpx_tables::suggestion(name, fields.iter().map(|(name, _)| *name));
        let Some((_, field)) = fields.into_iter().find(|(known, _)| *known == name) else {
            return Err(format!("there is no limit {name:?}{hint}"));
        };
        let wrong = |wanted: String| format!("{name} must be {wanted}, not {value:?}");
        match field {
            Field::Time(time) => {
                let millis = with_unit(value, &[("ms", 1), ("s", 1000), ("min", 60_000)])
                    .filter(|millis| (1..=3_600_000).contains(millis));
                *time = Duration::from_millis(
                    millis.ok_or_else(|| wrong(r#"a time from "1 ms" to "60 min""#.to_owned()))? as u64,
                );
            }
            Field::Lifetime(time) => {
                let seconds = with_unit(value, &[("s", 1), ("min", 60), ("h", 3600), ("d", 86_400)])
                    .filter(|seconds| (1..=366 * 86_400).contains(seconds));
                *time = Duration::from_secs(
                    seconds.ok_or_else(|| wrong(r#"a time from "1 s" to "366 d""#.to_owned()))? as u64,
                );
            }
            Field::Size(size, least, most) => {
                let units = [
                    ("", 1),
                    ("B", 1),
                    ("kB", 1000),
                    ("MB", 1_000_000),
                    ("GB", 1_000_000_000),
                    ("KiB", KIB),
                    ("MiB", MIB),
                    ("GiB", GIB),
                ];
                let up_to = if most == usize::MAX { String::new() } else { format!(" to \"{}\"", spell_size(most)) };
                let bytes = with_unit(value, &units).filter(|bytes| (least..=most).contains(bytes));
                *size = bytes.ok_or_else(|| wrong(format!("a size from \"{}\"{up_to}", spell_size(least))))?;
            }
            Field::Count(count, least, most) => {
                let number = value.parse().ok().filter(|number| (least..=most).contains(number));
                *count = number.ok_or_else(|| wrong(format!("a whole number from {least} to {most}")))?;
            }
        }
        Ok(())
    }

    /// What one select may use. It gets half the memory, because its rows are held twice on their
    /// way into a worker's heap.
    pub fn select_budget(&self, deadline: Instant) -> Budget {
        Budget { rows: self.select_rows, bytes: self.memory / 2, deadline }
    }

    pub(crate) fn for_worker(&self) -> WorkerLimits {
        let Self { memory, call_depth, call_data, json_depth, log, .. } = *self;
        WorkerLimits { memory, call_depth, call_data, json_depth, log }
    }
}

/// A size in the largest unit that divides it, as vcpx.toml would spell it.
pub fn spell_size(bytes: usize) -> String {
    let unit = [(GIB, "GiB"), (MIB, "MiB"), (KIB, "KiB")]
        .into_iter()
        .find(|(unit, _)| bytes > 0 && bytes.is_multiple_of(*unit));
    unit.map_or_else(|| format!("{bytes} B"), |(unit, name)| format!("{} {name}", bytes / unit))
}

/// A time limit, as vcpx.toml would spell it.
pub fn spell_time(time: Duration) -> String {
    if time.subsec_millis() == 0 { format!("{} s", time.as_secs()) } else { format!("{} ms", time.as_millis()) }
}

fn with_unit(text: &str, units: &[(&str, usize)]) -> Option<usize> {
    let (number, unit) = text.split_at(text.find(|c: char| c.is_alphabetic()).unwrap_or(text.len()));
    let (_, factor) = units.iter().find(|(name, _)| name.eq_ignore_ascii_case(unit.trim()))?;
    let number: rust_decimal::Decimal = number.trim().parse().ok()?;
    number.checked_mul((*factor).into())?.try_into().ok()
}
