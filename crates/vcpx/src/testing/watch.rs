//! `--watch`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::mpsc;
use std::time::Duration;

use notify::{Event, RecursiveMode, Watcher};

use crate::arguments::TestArguments;
use crate::problem::Problem;
use crate::project::Project;
use crate::terminal::{self, Ink};

/// One save is often several events.
const SETTLING: Duration = Duration::from_millis(60);

/// Runs after each change, whatever the last run's outcome. It ends only if watching fails.
pub(super) fn repeat(
    project: &Project,
    arguments: &TestArguments,
    run: impl Fn() -> Result<ExitCode, Problem>,
) -> Result<ExitCode, Problem> {
    let unwatchable = |error: notify::Error| Problem::new(format!("the project cannot be watched: {error}"));
    let real = |path: &Path| std::fs::canonicalize(path).map_err(|error| Problem::unreadable(path, &error));
    let root = real(project.root())?;
    let mut parts: Vec<_> = Project::PARTS.iter().map(|part| root.join(part)).collect();
    for folder in [&arguments.tables.tables, &arguments.tables.variant_tables].into_iter().flatten() {
        parts.push(real(folder)?);
    }
    let report = arguments.junit.as_ref().and_then(|file| file.file_name());
    let matters = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default();
        let is_litter = name.to_string_lossy().starts_with(['.', '~']) || name.to_string_lossy().ends_with('~');
        !is_litter && Some(name) != report && parts.iter().any(|part| path.starts_with(part))
    };
    // Reading a file is an event too.
    let is_change = |event: Event| event.need_rescan() || (!event.kind.is_access() && event.paths.iter().any(matters));
    loop {
        // Anew for each run, and before it: a part may have come or gone, and a save may come during it.
        let (sender, events) = mpsc::channel();
        let mut watcher = notify::recommended_watcher(sender).map_err(unwatchable)?;
        watcher.watch(&root, RecursiveMode::NonRecursive).map_err(unwatchable)?;
        for part in parts.iter().filter(|part| part.is_dir()) {
            match watcher.watch(part, RecursiveMode::Recursive) {
                Err(error) if part.is_dir() => return Err(unwatchable(error)),
                _ => {}
            }
        }
        if Ink::of_stdout() == Ink::Coloured {
            terminal::print("\x1B[2J\x1B[H")?;
        }
        run().unwrap_or_else(|problem| problem.report());
        terminal::tell("watching for changes; Ctrl-C ends it\n");
        if !events.iter().any(|event| event.map_or(true, is_change)) {
            return Err(Problem::new("the project cannot be watched any longer"));
        }
        std::thread::sleep(SETTLING);
    }
}
