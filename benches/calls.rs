//! Calls inside the host, without HTTP, beside Node's `vm` and QuickJS.

use std::ops::Range;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::time::Instant;

use vcpx_host::{Archive, Host, Input, Limits, NoModel, Sources};
use vcpx_tables::{Catalogue, ReadSettings, TableKind, TableName, TableSource};

use crate::peers::{self, Timed};
use crate::workloads::Workload;
use crate::{ROUNDS, Result, VCPX, cores, in_parallel, median};

/// About how long each side runs in a round.
const SECONDS: f64 = 0.4;
/// More than a caller makes in that time. Each caller of each round gets so many numbers of its own.
const NUMBERS: usize = 200_000;
const SLOW_CALLS: usize = 200;

type Side<'a> = (&'a str, &'a (dyn Fn(Range<usize>) -> Result<Timed> + Sync));

/// A host with one archive and its tables.
pub(crate) struct Embedded {
    host: Arc<Host>,
    archive: Archive,
    tables: Catalogue,
}

pub(crate) fn compare_with_peers(folder: &Path) -> Result<()> {
    let (workloads, quickjs) = (Workload::write_all(folder)?, peers::build_quickjs()?);
    println!(
        "Calls inside the host, median of {ROUNDS} alternating rounds. In brackets: vcpx is so many times as fast"
    );
    for workload in &workloads {
        let mut embedded = Embedded::new(&workload.scripts())?;
        for file in std::fs::read_dir(workload.project.join("tables")).into_iter().flatten() {
            embedded.load(&file?.path(), folder)?;
        }
        let on_quickjs = |mode, numbers| {
            let mut command = Command::new(&quickjs);
            command.arg(mode);
            peers::time(command, workload, numbers)
        };
        let sides: [Side<'_>; 4] = [
            ("vcpx, through a worker process", &|numbers| embedded.time(workload, numbers)),
            ("Node vm, new context and timeout", &|numbers| {
                peers::time(peers::node("node_peer.js"), workload, numbers)
            }),
            ("QuickJS, new context from bytecode", &|numbers| on_quickjs("isolated", numbers)),
            ("QuickJS, shared and not isolated", &|numbers| on_quickjs("shared", numbers)),
        ];
        let (alone, together) = (rates(&sides, 1)?, rates(&sides, cores())?);
        println!("  {:62} {:>18} {:>26}", workload.label, "one caller", "a caller on each core");
        for (((label, _), one), all) in sides.iter().zip(&alone).zip(&together) {
            let (micros, [of_one, of_all]) = (1e6 / one, [alone[0] / one, together[0] / all]);
            println!("    {label:60} {micros:7.0} µs ({of_one:5.2}) {all:9.0} a second ({of_all:5.2})");
        }
    }
    time_slow_archives(&workloads[0])
}

/// Each side's calls a second. It fails unless all give the outputs of the first.
fn rates(sides: &[Side<'_>], callers: usize) -> Result<Vec<f64>> {
    let (mut counts, mut rates) = (vec![100; sides.len()], vec![Vec::new(); sides.len()]);
    // The first round warms up, and finds how many calls fill the time.
    for round in 0..=ROUNDS {
        let mut expected = Vec::new();
        for (((label, side), count), rates) in sides.iter().zip(&mut counts).zip(&mut rates) {
            let runs = in_parallel(callers, |caller| {
                let first = ((round + 1) * callers + caller) * NUMBERS;
                side(first..first + *count)
            })?;
            let agree = |(own, other): (&Timed, &Timed)| own.outputs.iter().zip(&other.outputs).all(|(a, b)| a == b);
            if runs.iter().any(|run| run.outputs.len() != *count) || !runs.iter().zip(&expected).all(agree) {
                return Err(format!("{label} gave other outputs than vcpx").into());
            }
            let rate: f64 = runs.iter().map(|run| *count as f64 / run.seconds).sum();
            rates.extend((round > 0).then_some(rate));
            *count = ((rate / callers as f64 * SECONDS) as usize).clamp(100, NUMBERS / 2);
            if expected.is_empty() {
                expected = runs;
            }
        }
    }
    Ok(rates.into_iter().map(median).collect())
}

fn time_slow_archives(workload: &Workload) -> Result<()> {
    let helpers: String = (0..500).map(|index| format!("function helper{index}() {{}}\n")).collect();
    let addition = workload.scripts().join("addition.js");
    println!("  The variant functions, one caller of vcpx");
    for (label, text) in
        [("with a polyfill", "String.prototype.extra = function () {};"), ("with 500 more functions", &helpers)]
    {
        std::fs::write(&addition, text)?;
        let timed = Embedded::new(&workload.scripts())?.time(workload, 0..SLOW_CALLS)?;
        println!("    {label:60} {:7.0} µs", timed.seconds * 1e6 / SLOW_CALLS as f64);
    }
    Ok(std::fs::remove_file(addition)?)
}

impl Embedded {
    pub(crate) fn new(scripts: &Path) -> Result<Self> {
        let (host, tables) = (Host::new(VCPX.into(), Limits::default())?, Catalogue::default());
        let sources = Sources::from_folder(scripts, host.limits())?;
        let archive = host.try_admit()?.begin("bench", &tables, &mut |_| {}).parse(sources)?;
        Ok(Self { host, archive, tables })
    }

    /// Adds or replaces the table of a file, and keeps it in `folder`.
    pub(crate) fn load(&mut self, path: &Path, folder: &Path) -> Result<()> {
        let name = TableName::new(&path.file_stem().unwrap_or_default().to_string_lossy())?;
        let settings = &ReadSettings::default();
        let source = TableSource { path, name, kind: TableKind::Table, settings, max_bytes: u64::MAX };
        let table = source.load(folder, &mut |_| {})?.keep(&folder.join(format!("{}.sqlite", fastrand::u64(..))))?;
        self.tables.insert(Arc::new(table));
        Ok(())
    }

    /// One request, as the server makes it.
    pub(crate) fn call(&self, function: &str, input: &str) -> Result<String> {
        let (input, mut log) = (Input::new(input.as_bytes(), self.host.limits())?, Vec::new());
        let (ticket, mut keep) = (self.host.try_admit()?, |line| log.push(line));
        Ok(ticket.begin("bench", &self.tables, &mut keep).finish_with(&self.archive, function, input, &mut NoModel)?)
    }

    fn time(&self, workload: &Workload, numbers: Range<usize>) -> Result<Timed> {
        let (calls, start) = (workload.calls(numbers), Instant::now());
        let outputs = calls.iter().map(|(function, input)| self.call(function, input)).collect::<Result<_>>()?;
        Ok(Timed { seconds: start.elapsed().as_secs_f64(), outputs })
    }
}
