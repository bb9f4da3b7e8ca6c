//! The host's handle on one worker process.

use std::io::{self, BufReader, Write};
use std::path::Path;
use std::process::{ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::Arc;

use parking_lot::Mutex;
use vcpx_script::protocol::{self, FromWorker, ToWorker, WORKER_ARGUMENT};

use crate::watchdog::Process;

/// Dropping it ends the process.
pub(crate) struct Worker {
    /// The only tenant whose scripts and rows it may ever see.
    pub(crate) tenant: String,
    pub(crate) process: Process,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    max_message: usize,
}

impl Worker {
    /// An honest worker cannot send more than `memory` bytes at once.
    pub(crate) fn spawn(executable: &Path, tenant: &str, memory: usize) -> io::Result<Self> {
        let mut child = Command::new(executable)
            .arg(WORKER_ARGUMENT)
            .env_clear()
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
        let (input, output) = child.stdin.take().zip(child.stdout.take()).ok_or(io::ErrorKind::BrokenPipe)?;
        let process = Arc::new(Mutex::new(child));
        Ok(Self { tenant: tenant.to_owned(), process, input, output: BufReader::new(output), max_message: memory })
    }

    pub(crate) fn send(&mut self, message: &ToWorker) -> io::Result<()> {
        let mut frame = Vec::with_capacity(2048);
        protocol::encode(message, &mut frame)?;
        self.input.write_all(&frame)
    }

    /// Stays awake for a moment for the reply to what was just sent.
    pub(crate) fn linger(&self) {
        vcpx_script::linger_on(self.output.get_ref());
    }

    pub(crate) fn receive(&mut self) -> io::Result<FromWorker> {
        protocol::decode(&mut self.output, self.max_message)
    }

    /// Kills the process. One that is already exiting keeps its own exit code.
    pub(crate) fn end(&self) -> Option<ExitStatus> {
        let mut process = self.process.lock();
        let _ = process.kill();
        process.wait().ok()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.end();
    }
}
