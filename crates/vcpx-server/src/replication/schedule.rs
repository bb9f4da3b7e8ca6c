//! Which agents are alive, and which task is due or running. Nothing here waits for a disk.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use jiff::Timestamp;
use vcpx_replication::{Offer, Orders, Plan, Poll, Progress, Task};

use super::intake::Staged;
use super::{BUILT_IN, Definitions};

/// An agent that has not polled for this long has gone.
const SILENCE: Duration = Duration::from_secs(5);
/// After a failure. The wait doubles from one second up to this.
const MAX_RETRY_SECONDS: u64 = 60;
const MAX_AGENTS: usize = 100;
pub(super) const MAX_MESSAGE_BYTES: usize = 2000;

#[derive(Default)]
pub(crate) struct Schedule {
    pub(super) agents: BTreeMap<String, Presence>,
    /// By source.
    pub(super) feeds: BTreeMap<String, Feed>,
}

pub(super) struct Presence {
    instance: String,
    last_poll: Instant,
    pub(super) connections: Vec<Offer>,
}

/// A source at work.
#[derive(Default)]
pub(super) struct Feed {
    agent: String,
    interval: Duration,
    /// By group.
    pub(super) jobs: BTreeMap<String, Job>,
    /// One at a time, so that a source has one connection to bear.
    pub(super) run: Option<Run>,
    pub(super) available: Vec<String>,
}

/// A group of tables, and how its last task went.
pub(super) struct Job {
    plan: Plan,
    /// The folder's, when that task began.
    stamp: Option<String>,
    pub(super) next: Timestamp,
    pub(super) started: Option<Timestamp>,
    /// With the number of tables that it has read, or why it has failed.
    pub(super) ended: Option<(Timestamp, Result<usize, String>)>,
    pub(super) failures: u32,
    pub(super) progress: Progress,
    /// The rows sent, and the rows removed.
    pub(super) changes: [u64; 2],
    /// About the rows that are live.
    pub(super) warnings: Vec<String>,
}

pub(super) struct Run {
    pub(super) task: Task,
    pub(super) group: String,
    /// By key.
    pub(super) staged: BTreeMap<String, Staged>,
    /// The server has taken over, so the agent is no longer needed.
    pub(super) is_ending: bool,
    /// A refresh was asked for meanwhile.
    is_outdated: bool,
}

impl Schedule {
    /// Follows a change of the definitions. A task whose source or plan has gone is cancelled, with all that it has sent.
    pub(crate) fn follow(&mut self, definitions: &Definitions) {
        self.feeds.retain(|name, _| definitions.sources.contains_key(name));
        for (name, source) in &definitions.sources {
            let feed = self.feeds.entry(name.clone()).or_default();
            // Between two reloads, another node may have dropped the source and added it again.
            (feed.agent, feed.interval) = (source.agent.clone(), Duration::from_secs(source.interval.into()));
            let plans = definitions.plans(source);
            feed.jobs.retain(|group, job| plans.get(group) == Some(&job.plan));
            feed.run.take_if(|run| !feed.jobs.contains_key(&run.group));
            for (group, plan) in plans {
                let (stamp, started, ended, failures, progress, changes) = Default::default();
                feed.jobs.entry(group).or_insert(Job {
                    plan,
                    stamp,
                    next: Timestamp::now(),
                    started,
                    ended,
                    failures,
                    progress,
                    changes,
                    warnings: Vec::new(),
                });
            }
        }
    }

    /// Makes all of a source's groups due. False if there is no such source.
    pub(crate) fn hasten(&mut self, source: &str) -> bool {
        let Some(feed) = self.feeds.get_mut(source) else { return false };
        feed.jobs.values_mut().for_each(|job| job.next = job.next.min(Timestamp::now()));
        feed.run.iter_mut().for_each(|run| run.is_outdated = true);
        true
    }

    /// Whether the last task of one of its groups has failed.
    pub(crate) fn is_failing(&self, source: &str) -> bool {
        self.feeds.get(source).is_some_and(|feed| feed.jobs.values().any(|job| job.failures > 0))
    }

    /// Forgets the agents that have gone, and fails their tasks. The built-in one cannot go.
    pub(crate) fn sweep(&mut self) {
        self.agents.retain(|name, agent| name == BUILT_IN || agent.last_poll.elapsed() < SILENCE);
        for feed in self.feeds.values_mut().filter(|feed| !self.agents.contains_key(&feed.agent)) {
            feed.abandon(format!("the agent {} has stopped answering", feed.agent));
        }
    }

    /// An error says why the agent is not taken.
    pub(crate) fn poll(
        &mut self,
        name: &str,
        poll: Poll,
        definitions: &Definitions,
        max_bytes: u64,
    ) -> Result<Orders, String> {
        self.sweep();
        match self.agents.get(name) {
            Some(other) if other.instance != poll.instance => {
                return Err(format!("another agent is live under the name {name}"));
            }
            None if self.agents.len() >= MAX_AGENTS => {
                return Err(format!("the tenant has the most live agents that it can, {MAX_AGENTS}"));
            }
            _ => {}
        }
        let (mut orders, mut wanted) = (Orders::default(), BTreeSet::new());
        for (source, feed) in self.feeds.iter_mut().filter(|(_, feed)| feed.agent == name) {
            if let Some(run) = feed.run.as_ref().filter(|run| !run.is_ending) {
                match (poll.running.iter().find(|progress| progress.task == run.task.id), feed.jobs.get_mut(&run.group))
                {
                    (Some(progress), Some(job)) => job.progress = progress.clone(),
                    _ => feed.abandon(format!("the agent {name} has lost the task")),
                }
            }
            if feed.run.is_none() {
                orders.start.extend(feed.start(source, &poll.connections, definitions, max_bytes));
            }
            wanted.extend(feed.run.as_ref().map(|run| run.task.id.clone()));
        }
        orders.cancel =
            poll.running.into_iter().map(|progress| progress.task).filter(|id| !wanted.contains(id)).collect();
        self.agents.insert(
            name.to_owned(),
            Presence { instance: poll.instance, last_poll: Instant::now(), connections: poll.connections },
        );
        Ok(orders)
    }

    /// The source that runs a task, with its name.
    pub(super) fn running(&mut self, task: &str) -> Option<(&String, &mut Feed)> {
        self.feeds.iter_mut().find(|(_, feed)| feed.run.as_ref().is_some_and(|run| run.task.id == task))
    }
}

impl Job {
    pub(super) fn is_due(&self, offer: &Offer) -> bool {
        self.next <= Timestamp::now() || self.stamp != offer.stamp
    }
}

impl Feed {
    /// The task of the group that has been due the longest.
    fn start(&mut self, source: &str, offers: &[Offer], definitions: &Definitions, max_bytes: u64) -> Option<Task> {
        let (now, connection) = (Timestamp::now(), &self.jobs.values().next()?.plan.connection);
        let offer = offers.iter().find(|offer| offer.name == *connection && !offer.is_changing)?;
        let due = self.jobs.iter_mut().filter(|(_, job)| job.is_due(offer));
        let (group, job) = due.min_by_key(|(_, job)| job.next)?;
        let known =
            definitions.replicas_of(source, &job.plan).map(|(key, replica)| (key.clone(), replica.digest.clone()));
        let task =
            Task { id: uuid::Uuid::new_v4().to_string(), plan: job.plan.clone(), known: known.collect(), max_bytes };
        (job.stamp, job.started, job.progress, job.changes) =
            (offer.stamp.clone(), Some(now), Progress::default(), [0; 2]);
        self.run = Some(Run {
            task: task.clone(),
            group: group.clone(),
            staged: BTreeMap::new(),
            is_ending: false,
            is_outdated: false,
        });
        Some(task)
    }

    fn abandon(&mut self, cause: String) {
        if self.run.as_ref().is_some_and(|run| !run.is_ending) {
            self.end(Err(cause));
        }
    }

    /// Ends the running task, and sets the time of the next.
    pub(super) fn end(&mut self, mut outcome: Result<usize, String>) {
        let Some((run, job)) = self.run.take().and_then(|run| self.jobs.get_mut(&run.group).map(|job| (run, job)))
        else {
            return;
        };
        let wait = match &mut outcome {
            Ok(_) => {
                job.failures = 0;
                self.interval
            }
            Err(cause) => {
                cause.truncate(cause.floor_char_boundary(MAX_MESSAGE_BYTES));
                tracing::warn!(agent = self.agent, group = run.group, ?cause, "replication failed");
                job.failures = job.failures.saturating_add(1);
                Duration::from_secs(2_u64.saturating_pow(job.failures - 1).min(MAX_RETRY_SECONDS))
            }
        };
        let now = Timestamp::now();
        job.next = if run.is_outdated { now } else { now.checked_add(wait).unwrap_or(Timestamp::MAX) };
        job.ended = Some((now, outcome));
    }
}
