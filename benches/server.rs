//! A running `vcpx serve`, and a client of it.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use crate::Result;

pub(crate) const TOKEN: &str = "bench";

/// A process that is killed when this is dropped.
pub(crate) struct Process(pub(crate) Child);

pub(crate) struct Server {
    pub(crate) process: Process,
    address: String,
    agent: ureq::Agent,
}

impl Server {
    /// `command` ends with `serve` and its arguments.
    pub(crate) fn start(command: &mut Command) -> Result<Self> {
        command.args(["--listen", "127.0.0.1:0"]).env("VCPX_ADMIN_TOKEN", TOKEN).env_remove("VCPX_LOG");
        let mut process = command.stderr(Stdio::piped()).spawn()?;
        let mut log = BufReader::new(process.stderr.take().ok_or("no log")?).lines().map_while(std::result::Result::ok);
        let address = log.find_map(|line| Some(line.split_once("listening on ")?.1.to_owned()));
        std::thread::spawn(move || log.count());
        let agent = ureq::Agent::config_builder().proxy(None).max_idle_connections_per_host(8).build().into();
        Ok(Self { address: address.ok_or("the server did not start")?, process: Process(process), agent })
    }

    /// With its data in a new folder in `folder`. With a database, it is a node.
    pub(crate) fn start_in(folder: &Path, project: Option<&Path>, database: Option<&str>) -> Result<Self> {
        let mut command = Command::new(crate::VCPX);
        command.arg("serve").args(project).arg("--data").arg(folder.join(format!("data-{}", fastrand::u64(..))));
        Self::start(command.args(database.into_iter().flat_map(|url| ["--database-url", url])))
    }

    /// Its host and port.
    pub(crate) fn authority(&self) -> &str {
        self.address.trim_start_matches("http://")
    }

    /// `vcpx agent` with these arguments, pointed at this server.
    pub(crate) fn start_agent(&self, arguments: &[&str]) -> Result<Process> {
        let mut command = Command::new(crate::VCPX);
        command.args(["agent", "--server", &self.address]).args(arguments).env("VCPX_TOKEN", TOKEN);
        Ok(Process(command.stderr(Stdio::null()).spawn()?))
    }

    /// Fails unless the status is a success. Any version of a document will do.
    pub(crate) fn send(
        &self,
        method: &str,
        path: &str,
        body: impl AsRef<[u8]>,
    ) -> std::result::Result<Vec<u8>, ureq::Error> {
        let body = body.as_ref();
        let request = ureq::http::Request::builder().method(method).uri(format!("{}{path}", self.address));
        let request = request.header("authorization", format!("Bearer {TOKEN}")).header("if-match", "*");
        let mut answer =
            if body.is_empty() { self.agent.run(request.body(())?) } else { self.agent.run(request.body(body)?) }?;
        answer.body_mut().with_config().limit(u64::MAX).read_to_vec()
    }
}

impl Process {
    /// The most that it has held, without its workers, where the system tells.
    pub(crate) fn peak_memory(&self) -> String {
        megabytes(self.0.id(), "VmHWM:").map_or("unknown".to_owned(), |megabytes| format!("{megabytes} MB"))
    }
}

/// A field of a process's status, where the system tells.
pub(crate) fn megabytes(process: u32, field: &str) -> Option<u64> {
    Some(kilobytes(process, "status", field)? * 1024 / 1_000_000)
}

/// The memory of a process and its children in MB, where the system tells. `field` is `Rss:`, or `Pss:` to count a page
/// that they share only once.
pub(crate) fn family_megabytes(process: u32, field: &str) -> Option<u64> {
    let own = |member| kilobytes(member, "smaps_rollup", field);
    Some(children(process).into_iter().chain([process]).map(own).sum::<Option<u64>>()? * 1024 / 1_000_000)
}

fn kilobytes(process: u32, file: &str, field: &str) -> Option<u64> {
    let text = std::fs::read_to_string(format!("/proc/{process}/{file}")).ok()?;
    text.lines().find_map(|line| line.strip_prefix(field)?.trim_end_matches("kB").trim().parse().ok())
}

/// The processes that one has started.
pub(crate) fn children(process: u32) -> Vec<u32> {
    let threads = std::fs::read_dir(format!("/proc/{process}/task")).into_iter().flatten().flatten();
    let lists: String =
        threads.filter_map(|thread| std::fs::read_to_string(thread.path().join("children")).ok()).collect();
    lists.split_whitespace().filter_map(|id| id.parse().ok()).collect()
}

/// The time that a process and its children have spent on a core, in seconds.
pub(crate) fn processor_time(process: u32) -> f64 {
    let stat = std::fs::read_to_string(format!("/proc/{process}/stat")).unwrap_or_default();
    // Its own, and that of the children that have ended, in hundredths.
    let ticks = stat
        .rsplit(") ")
        .next()
        .unwrap_or_default()
        .split(' ')
        .skip(11)
        .take(4)
        .filter_map(|own| own.parse::<f64>().ok());
    ticks.sum::<f64>() / 100.0 + children(process).into_iter().map(processor_time).sum::<f64>()
}

/// A new database that waits for the disk, if `.ci/postgres` has started a server. Gives its URL.
pub(crate) fn database(name: &str) -> Result<Option<String>> {
    let Ok(server) = std::env::var("VCPX_TEST_POSTGRES") else { return Ok(None) };
    let steps = [&format!("CREATE DATABASE {name}"), "ALTER SYSTEM SET fsync = on", "SELECT pg_reload_conf()"];
    let output = Command::new("psql")
        .args(steps.iter().flat_map(|step| ["-c", step]))
        .arg(format!("{server}/postgres"))
        .output()?;
    if output.status.success() {
        Ok(Some(format!("{server}/{name}")))
    } else {
        Err(String::from_utf8(output.stderr)?.into())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}
