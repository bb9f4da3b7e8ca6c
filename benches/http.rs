//! Calls over HTTP, to `vcpx serve` with its default settings and to the Node host.

use std::path::Path;
use std::time::{Duration, Instant};

use crate::client::{Client, request};
use crate::server::{Server, processor_time};
use crate::workloads::Workload;
use crate::{ROUNDS, Result, in_parallel, median, peers};

const CLIENTS: usize = 16;
/// About how long each side runs in a round.
const SECONDS: f64 = 1.5;
/// More than a client makes in that time. Each client of each round gets so many numbers of its own.
const NUMBERS: usize = 20_000;
const HEALTH: &str = "GET /healthz HTTP/1.1\r\nhost: bench\r\n\r\n";

/// A host under load.
struct Target<'a> {
    address: &'a str,
    process: u32,
    workload: &'a Workload,
    /// Waits for what the host still has to do for the calls that it has answered.
    settle: &'a dyn Fn() -> Result<()>,
    rounds: usize,
    /// The calls a second, and the seconds on a core for each call, of each round at full load.
    measured: Vec<(f64, f64)>,
}

/// One client's calls of a round.
struct Share {
    first_answers: Vec<Vec<u8>>,
    latencies: Vec<f64>,
}

pub(crate) fn compare_with_node(folder: &Path) -> Result<()> {
    println!("Calls over HTTP from {CLIENTS} clients on the same cores, median of {ROUNDS} alternating rounds");
    for workload in &Workload::write_all(folder)? {
        let server = Server::start_in(folder, Some(&workload.project), None)?;
        let (node, address) = peers::start_node_host(workload)?;
        // Listing waits until every record is written, so all of that work is counted.
        let record_all = || {
            let list = String::from_utf8(server.send("GET", "/api/admin/v1/calls?$top=1", "")?)?;
            if list.contains(r#""lost":0"#) { Ok(()) } else { Err("records were lost".into()) }
        };
        let mut ours = Target::new(server.authority(), server.process.0.id(), workload, &record_all);
        let mut theirs = Target::new(&address, node.0.id(), workload, &|| Ok(()));
        for _ in 0..=ROUNDS {
            if ours.saturate()? != theirs.saturate()? {
                return Err("vcpx and Node gave different outputs".into());
            }
        }
        println!("  {}", workload.label);
        ours.report("vcpx, which records every call")?;
        theirs.report("Node, a process for each core")?;
        println!("    vcpx answers {:.2} times as many", ours.rate() / theirs.rate());

        if workload.name == "archive" {
            server.send("PUT", "/api/admin/v1/recording", r#"{"enabled": false}"#)?;
            ours.measured.drain(..ROUNDS);
            (0..ROUNDS).try_for_each(|_| ours.saturate().map(drop))?;
            ours.report("vcpx with recording off")?;
            let checks = vec![vec![HEALTH.to_owned(); (ours.rate() / 2.0 * SECONDS) as usize / CLIENTS]; CLIENTS];
            let floor = tail_of(|| latencies(ours.address, &checks, ours.rate() / 2.0))?;
            println!("    {:66} {floor}", "the floor: /healthz, which does nothing, at that same pace");
        }
    }
    Ok(())
}

impl<'a> Target<'a> {
    fn new(address: &'a str, process: u32, workload: &'a Workload, settle: &'a dyn Fn() -> Result<()>) -> Self {
        Self { address, process, workload, settle, rounds: 0, measured: Vec::new() }
    }

    /// Each client sends its next call as soon as it has an answer. Gives the first answers of each.
    fn saturate(&mut self) -> Result<Vec<Vec<Vec<u8>>>> {
        let calls = self.measured.last().map_or(50 * CLIENTS, |(rate, _)| (rate * SECONDS) as usize);
        let requests = self.prepare(calls);
        let (address, start, spent) = (self.address, Instant::now(), processor_time(self.process));
        let shares = in_parallel(CLIENTS, |client| send(address, &requests[client], |_| Instant::now()))?;
        (self.settle)()?;
        let count = (CLIENTS * requests[0].len()) as f64;
        self.measured.push((count / start.elapsed().as_secs_f64(), (processor_time(self.process) - spent) / count));
        Ok(shares.into_iter().map(|share| share.first_answers).collect())
    }

    /// Each client's requests for a new round.
    fn prepare(&mut self, calls: usize) -> Vec<Vec<String>> {
        self.rounds += 1;
        let share = |client| {
            let first = (self.rounds * CLIENTS + client) * NUMBERS;
            self.workload.calls(first..first + (calls / CLIENTS).clamp(20, NUMBERS)).iter().map(request).collect()
        };
        (0..CLIENTS).map(share).collect()
    }

    /// The first round only warms up.
    fn rate(&self) -> f64 {
        median(self.measured[1..].iter().map(|(rate, _)| *rate).collect())
    }

    fn report(&mut self, label: &str) -> Result<()> {
        let (rate, busy) = (self.rate(), median(self.measured[1..].iter().map(|(_, busy)| busy * 1e6).collect()));
        let tail = tail_of(|| {
            let figures = latencies(self.address, &self.prepare((rate / 2.0 * SECONDS) as usize), rate / 2.0)?;
            (self.settle)().map(|()| figures)
        })?;
        println!("    {label:32} {rate:6.0} a second, {busy:5.0} µs on a core; {tail}");
        Ok(())
    }
}

/// Tells of some rounds of [`latencies`].
fn tail_of(mut round: impl FnMut() -> Result<[f64; 2]>) -> Result<String> {
    let rounds = (0..ROUNDS).map(|_| round()).collect::<Result<Vec<_>>>()?;
    let [middle, tail] = [0, 1].map(|which| median(rounds.iter().map(|round| round[which] * 1e3).collect()));
    Ok(format!("at half load, median {middle:5.2} ms, 99th percentile {tail:5.2} ms ({:.1} times)", tail / middle))
}

/// The median and the 99th percentile in seconds, with each client's requests due at even intervals. A client that is
/// behind counts from when its call was due, so a stall counts for every call that it holds up.
fn latencies(address: &str, requests: &[Vec<String>], rate: f64) -> Result<[f64; 2]> {
    let start = Instant::now() + Duration::from_millis(50);
    let shares = in_parallel(CLIENTS, |client| {
        send(address, &requests[client], |index| {
            let due = start + Duration::from_secs_f64((index * CLIENTS + client) as f64 / rate);
            let Some(wait) = due.checked_duration_since(Instant::now()) else { return due };
            std::thread::sleep(wait);
            // Waking late is no fault of the host, and would only raise the median.
            Instant::now()
        })
    })?;
    let mut all: Vec<_> = shares.into_iter().flat_map(|share| share.latencies).collect();
    all.sort_by(f64::total_cmp);
    Ok([50, 99].map(|percent| all[all.len() * percent / 100]))
}

/// `wait_for` returns when the call with this index may go, and gives the time that it counts from.
fn send(address: &str, requests: &[String], wait_for: impl Fn(usize) -> Instant) -> Result<Share> {
    let mut client = Client::connect(address)?;
    let mut share = Share { first_answers: Vec::new(), latencies: Vec::with_capacity(requests.len()) };
    for (index, request) in requests.iter().enumerate() {
        let start = wait_for(index);
        let answer = client.send(request)?;
        share.latencies.push(start.elapsed().as_secs_f64());
        share.first_answers.extend((index < 20).then_some(answer));
    }
    Ok(share)
}
