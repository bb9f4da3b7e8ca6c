//! One call from a new process, and the memory of a host that waits, beside Node's.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use crate::client::{Client, request};
use crate::server::{Server, family_megabytes};
use crate::workloads::Workload;
use crate::{Result, VCPX, in_parallel, median, peers};

const RUNS: usize = 21;
const CALLS: usize = 5000;
const REST: Duration = Duration::from_secs(3);

pub(crate) fn compare_with_node(folder: &Path) -> Result<()> {
    let workloads = Workload::write_all(folder)?;
    println!("One call, from the start of a process to its exit, with an empty table cache; median of {RUNS} runs");
    for workload in &workloads[..3] {
        let mut times = [Vec::new(), Vec::new()];
        for (function, input) in workload.calls(1..RUNS + 1) {
            let (file, cache) = (folder.join("input.json"), tempfile::tempdir_in(folder)?);
            std::fs::write(&file, &input)?;
            let (mut ours, mut theirs) = (Command::new(VCPX), peers::node("node_peer.js"));
            ours.arg("run").arg(&workload.project).args([function, "--input"]).arg(file);
            theirs.arg(&workload.project).args(["once", &format!("{function}\t{input}")]);
            let mut outputs = Vec::new();
            for (command, times) in [ours.env("VCPX_CACHE_DIR", cache.path()), &mut theirs].into_iter().zip(&mut times)
            {
                let start = Instant::now();
                let output = peers::output_of(command)?;
                times.push(start.elapsed().as_secs_f64() * 1e3);
                outputs.push(serde_json::from_str::<serde_json::Value>(&output)?);
            }
            if outputs[0] != outputs[1] {
                return Err("vcpx and Node gave different outputs".into());
            }
        }
        let [ours, theirs] = times.map(median);
        println!("  {:62} vcpx run {ours:3.0} ms, Node {theirs:3.0} ms", workload.label);
    }

    println!(
        "An idle host with the variant functions, and its processes: the sum of their Pss, and in brackets of their Rss"
    );
    let archive = &workloads[0];
    let server = Server::start_in(folder, Some(&archive.project), None)?;
    let (node, address) = peers::start_node_host(archive)?;
    for (label, address, process) in [("vcpx", server.authority(), &server.process), ("Node", &address, &node)] {
        let at_rest = || {
            std::thread::sleep(REST);
            let [shared_once, each] = ["Pss:", "Rss:"].map(|field| family_megabytes(process.0.id(), field));
            shared_once.zip(each).map_or("unknown".to_owned(), |(once, each)| format!("{once:3} MB ({each:3})"))
        };
        let at_first = at_rest();
        in_parallel(4, |client| {
            let (mut connection, first) = (Client::connect(address)?, client * CALLS);
            archive
                .calls(first..first + CALLS / 4)
                .iter()
                .try_for_each(|call| connection.send(&request(call)).map(drop))
        })?;
        println!("  {label} {at_first} after its start, {} after {CALLS} calls from four clients", at_rest());
    }
    Ok(())
}
