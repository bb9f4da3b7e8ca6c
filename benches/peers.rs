//! Running Node and QuickJS.

use std::io::{BufRead, BufReader};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::Result;
use crate::server::Process;
use crate::workloads::Workload;

/// Some calls, made one after another.
pub(crate) struct Timed {
    pub(crate) seconds: f64,
    pub(crate) outputs: Vec<String>,
}

/// Node, about to run a script of this folder.
pub(crate) fn node(script: &str) -> Command {
    let mut command = Command::new("node");
    command.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../benches").join(script));
    command
}

/// Gives the path of the program in `quickjs/`.
pub(crate) fn build_quickjs() -> Result<PathBuf> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--release", "--package", "quickjs-peer", "--examples", "--message-format", "json"]);
    let messages = output_of(cargo.current_dir(env!("CARGO_MANIFEST_DIR")))?;
    let executable = |line| Some(serde_json::from_str::<serde_json::Value>(line).ok()?["executable"].as_str()?.into());
    Ok(messages.lines().find_map(executable).ok_or("cargo built no quickjs-peer")?)
}

/// Has a peer make these calls. Its start and its warming up do not count.
pub(crate) fn time(mut peer: Command, workload: &Workload, numbers: Range<usize>) -> Result<Timed> {
    let printed =
        output_of(peer.arg(&workload.project).args([numbers.start, numbers.len()].map(|own| own.to_string())))?;
    let mut lines = printed.lines().map(str::to_owned);
    Ok(Timed { seconds: lines.next().unwrap_or_default().parse()?, outputs: lines.collect() })
}

/// Starts the Node host, and gives its address too.
pub(crate) fn start_node_host(workload: &Workload) -> Result<(Process, String)> {
    let mut command = node("node_peer.js");
    command.arg(&workload.project).arg("serve").stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut process = Process(command.spawn()?);
    let address = process.0.stdout.take().and_then(|output| BufReader::new(output).lines().next());
    Ok((process, address.ok_or("the Node host did not start")??))
}

pub(crate) fn output_of(command: &mut Command) -> Result<String> {
    let output =
        command.output().map_err(|error| format!("cannot run {}: {error}", command.get_program().display()))?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into());
    }
    Ok(String::from_utf8(output.stdout)?)
}
