//! The `vcpx` command. Started with the worker's argument, the same binary is a sandbox instead.

mod arguments;
mod cache;
mod problem;
mod project;
mod run;
mod serve;
mod settings;
mod tables;
mod terminal;
mod variant_input;

use std::process::ExitCode;

use clap::Parser;

use crate::arguments::Command;

#[global_allocator]
static ALLOCATOR: vcpx_script::CountingAllocator = vcpx_script::CountingAllocator;

fn main() -> ExitCode {
    if std::env::args_os().nth(1).is_some_and(|first| first == vcpx_script::protocol::WORKER_ARGUMENT) {
        vcpx_script::run_worker();
    }
    let command = Command::parse();
    vcpx_script::raise_open_file_limit();
    let outcome = terminal::start_logging().and_then(|()| match command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Serve(arguments) => serve::serve(&arguments),
    });
    outcome.map_or_else(|problem| problem.report(), |()| ExitCode::SUCCESS)
}
