//! `cargo bench --bench peers [-- PART...]`: each figure beside its peer, in one run.

mod calls;
mod client;
mod cluster;
mod commerce;
mod configuration;
mod http;
mod kit;
mod memory;
mod peers;
mod pricing;
mod replication;
mod server;
mod start;
mod tables;
mod workloads;

use std::error::Error;
use std::path::Path;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;
/// It gets an empty folder.
type Part = fn(&Path) -> Result<()>;

const VCPX: &str = env!("CARGO_BIN_EXE_vcpx");
const ROUNDS: usize = 5;
const PARTS: [(&str, Part); 11] = [
    ("calls", calls::compare_with_peers),
    ("http", http::compare_with_node),
    ("start", start::compare_with_node),
    ("test", kit::time_test_runs),
    ("tables", tables::compare_sizes),
    ("pricing", pricing::compare_sizes),
    ("configuration", configuration::compare_sizes),
    ("commerce", commerce::compare_sizes),
    ("cluster", cluster::compare_with_single_server),
    ("memory", memory::watch_calls),
    ("replication", replication::compare_with_upload),
];

fn main() -> Result<()> {
    let chosen: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let names = PARTS.map(|(name, _)| name);
    if let Some(unknown) = chosen.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(format!("there is no part {unknown}; the parts are {}", names.join(", ")).into());
    }
    for (name, part) in PARTS {
        if chosen.is_empty() || chosen.iter().any(|own| own == name) {
            part(tempfile::tempdir()?.path())?;
            println!();
        }
    }
    Ok(())
}

fn median(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Runs `work` on so many threads at once, and gives it the thread's number.
fn in_parallel<T: Send>(threads: usize, work: impl Fn(usize) -> Result<T> + Sync) -> Result<Vec<T>> {
    let work = &work;
    std::thread::scope(|scope| {
        let running: Vec<_> = (0..threads).map(|number| scope.spawn(move || work(number))).collect();
        running.into_iter().map(|thread| thread.join().map_err(|_| "a thread panicked")?).collect()
    })
}
