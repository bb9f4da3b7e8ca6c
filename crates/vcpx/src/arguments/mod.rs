//! The commands and their flags.

mod agent;
mod commerce;
mod configure;
mod kit;
mod price;
mod remote;
mod storage;

use std::path::PathBuf;

use clap::{Args, Parser};
use vcpx_host::{Circumstances, ServiceType};

pub(crate) use self::agent::{AgentArguments, ConnectionArguments};
pub(crate) use self::commerce::{ImpexCommand, ImportArguments, ItemsArguments, ShopArguments};
pub(crate) use self::configure::ConfigureArguments;
pub(crate) use self::kit::{ArchiveArguments, CheckArguments, InitArguments, PackArguments, TestArguments};
pub(crate) use self::price::{Ignored, PriceArguments};
pub(crate) use self::remote::{DiffArguments, LogsArguments, PushArguments, ServerArguments};
pub(crate) use self::storage::{BackupArguments, DatabaseArguments, Home};
use crate::variant_input::Argument;

/// Runs variant functions, pricing routines and requirements in a sandbox.
///
/// Results go to standard output, logs and progress to standard error. The exit code is 0 if it
/// worked, 1 if a script, a test or a check failed, and 2 if the command or an input file is wrong.
#[derive(Parser)]
#[command(name = "vcpx", version)]
pub(crate) enum Command {
    /// Make a starter project, with scripts, tables, tests and types for an editor
    #[command(after_help = "Example:
  vcpx init signs && vcpx test signs")]
    Init(InitArguments),
    /// Call one function and print its JSON output
    #[command(after_help = "Examples:
  vcpx run my-project Z_CRATE_LABEL --arg WOOD=OAK --arg LOAD=120 --arg LABEL=
  vcpx run pricing.zip VAL_901 --input request.json --tables exports")]
    Run(RunArguments),
    /// Price a request with a project's tables and routines
    #[command(after_help = "Examples:
  vcpx price my-project quote.json --explain
  vcpx price my-project quote.json --ignore-custom missing --json")]
    Price(PriceArguments),
    /// Configure a product with a project's knowledge bases and variant functions
    #[command(after_help = "Examples:
  vcpx configure my-project LIFT --set LOAD=630 --set OPTIONS=MIRROR --explain
  vcpx configure my-project LIFT --set DOOR:WIDTH=900 --context VBAP-KWMENG=2 --json")]
    Configure(ConfigureArguments),
    /// Check, import or export ImpEx files
    #[command(
        subcommand,
        after_help = "Examples:
  vcpx impex check products.impex
  vcpx impex import my-shop --dry-run
  vcpx impex import my-shop prices.impex --data vcpx-data
  vcpx impex export Product PriceRow > products.impex"
    )]
    Impex(ImpexCommand),
    /// List a shop's items of one type
    #[command(after_help = "Examples:
  vcpx items Product --filter \"code LIKE 'PLAN%'\"
  vcpx items PriceRow --data vcpx-data --json")]
    Items(ItemsArguments),
    /// Run the cases under a project's tests/
    #[command(after_help = "Examples:
  vcpx test --watch
  vcpx test --filter VAL_910 --verbose
  vcpx test my-project --junit report.xml")]
    Test(TestArguments),
    /// Find slips in scripts and knowledge bases without running them
    #[command(after_help = "Examples:
  vcpx check --portable
  vcpx check pricing.zip --tables exports")]
    Check(CheckArguments),
    /// Write a flat zip for each service type; the same scripts give the same bytes
    #[command(after_help = "Examples:
  vcpx pack
  vcpx pack my-project --service-type PRC --out release")]
    Pack(PackArguments),
    /// Upload archives to a server and, on request, activate them or roll back
    #[command(after_help = "Examples:
  vcpx push --with-tables --activate
  vcpx push pricing.zip --server https://vcpx.example.com --tenant prod
  vcpx push --rollback --service-type PRC")]
    Push(PushArguments),
    /// List, follow or show a server's recorded calls, or save one as a test case
    #[command(after_help = "Examples:
  vcpx logs --failed
  vcpx logs 17 --save
  vcpx logs --recording 10%")]
    Logs(LogsArguments),
    /// Show which recorded calls would get another result from these scripts
    #[command(after_help = "Examples:
  vcpx diff
  vcpx diff pricing.zip --server https://vcpx.example.com --tenant prod")]
    Diff(DiffArguments),
    /// Serve pricing, configuration, commerce, archives, functions and tables over HTTP
    #[command(
        after_help = "The operator's token is VCPX_ADMIN_TOKEN. Without it, one is made and shown at the first start.
VCPX_LOG sets what is logged, such as `debug` or `warn,script=debug`. OTEL_EXPORTER_OTLP_ENDPOINT names a collector for traces.
The built-in agent's connections are the tenant `default`'s, unless they are named TENANT/NAME.

Examples:
  vcpx serve my-project
  vcpx serve --data /var/lib/vcpx --listen 0.0.0.0:8080 --database-url postgres://vcpx@db.example.com/vcpx"
    )]
    Serve(ServeArguments),
    /// Read tables from folders and databases for a server, which it dials out to
    #[command(after_help = "It signs in with VCPX_CLIENT_ID and VCPX_CLIENT_SECRET, of a client with the scope agent.

Example:
  vcpx agent --name plant-1 --server https://vcpx.example.com --folder exports=/srv/exports --postgres erp=env:ERP_URL")]
    Agent(AgentArguments),
    /// Write all that a server or a cluster has stored to one file, while it runs
    #[command(after_help = "Examples:
  vcpx backup monday.vcpx --data vcpx-data
  vcpx backup monday.vcpx --database-url postgres://vcpx@db.example.com/vcpx")]
    Backup(BackupArguments),
    /// Put a backup into an empty data folder or database
    #[command(after_help = "Examples:
  vcpx restore monday.vcpx --data vcpx-data
  vcpx restore monday.vcpx --database-url postgres://vcpx@db.example.com/vcpx")]
    Restore(BackupArguments),
    /// Print the script that makes a shell complete commands and flags
    #[command(after_help = "Examples:
  vcpx completions bash > ~/.local/share/bash-completion/completions/vcpx
  vcpx completions powershell >> $PROFILE")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub(crate) struct RunArguments {
    /// A .js file, a .zip, a folder of scripts or a project
    pub(crate) path: PathBuf,
    /// The top-level function to call
    pub(crate) function: String,
    /// The JSON input, or - for standard input [default: {}]
    #[arg(long, value_name = "FILE", conflicts_with = "arguments")]
    pub(crate) input: Option<PathBuf>,
    /// An argument of a variant function. ID= is an output; repeat an ID for several values;
    /// ID:string=, ID:float= or ID:date= sets the type
    #[arg(long = "arg", value_name = "ID=VALUE")]
    pub(crate) arguments: Vec<Argument>,
    #[command(flatten)]
    pub(crate) tables: TableArguments,
    /// The archive to look in, if both of a project's have the function
    #[arg(long, value_name = "CFG|PRC|COM")]
    pub(crate) service_type: Option<ServiceType>,
    #[command(flatten)]
    pub(crate) circumstances: CircumstanceArguments,
    /// Print exactly what the HTTP route would answer, for a failure too
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    pub(crate) limits: LimitArguments,
}

#[derive(Args)]
pub(crate) struct ServeArguments {
    /// A project to load and activate in the tenant `default`
    pub(crate) project: Option<PathBuf>,
    /// Where all is kept; with a database, this node's own copy
    #[arg(long, value_name = "DIR", default_value = "vcpx-data")]
    pub(crate) data: PathBuf,
    /// The address and port; port 0 takes a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8080")]
    pub(crate) listen: String,
    #[command(flatten)]
    pub(crate) database: DatabaseArguments,
    /// Where the other nodes reach this one [default: the address that it listens on]
    #[arg(long, value_name = "URL")]
    pub(crate) advertise: Option<String>,
    #[command(flatten)]
    pub(crate) connections: ConnectionArguments,
    #[command(flatten)]
    pub(crate) limits: LimitArguments,
}

#[derive(Args)]
pub(crate) struct CircumstanceArguments {
    /// The time that scripts see, such as 2024-01-31T09:00:00Z [default: now]
    #[arg(long, value_name = "TIME", value_parser = |text: &str| parse_clock(text).map_err(|wanted| format!("write {wanted}")))]
    clock: Option<jiff::Timestamp>,
    /// The seed of Math.random [default: a random one]
    #[arg(long)]
    seed: Option<u64>,
}

impl CircumstanceArguments {
    pub(crate) fn over(&self, usual: Circumstances) -> Circumstances {
        let clock_millis = self.clock.map_or(usual.clock_millis, jiff::Timestamp::as_millisecond);
        Circumstances { clock_millis, seed: self.seed.unwrap_or(usual.seed) }
    }
}

#[derive(Args)]
pub(crate) struct LimitArguments {
    /// Set a limit in place of vcpx.toml, such as call_time=5s or memory=256MiB
    #[arg(long = "limit", value_name = "NAME=VALUE")]
    pub(crate) assignments: Vec<String>,
}

#[derive(Args, Clone, Default)]
pub(crate) struct TableArguments {
    /// A folder of table files, which come before the project's
    #[arg(long, value_name = "DIR")]
    pub(crate) tables: Option<PathBuf>,
    /// A folder of variant table files, which come before the project's
    #[arg(long, value_name = "DIR")]
    pub(crate) variant_tables: Option<PathBuf>,
}

/// A time without an offset is in UTC, as scripts are. An error is what to write instead.
pub(crate) fn parse_clock(text: &str) -> Result<jiff::Timestamp, &'static str> {
    let in_utc = || jiff::tz::Offset::UTC.to_timestamp(text.parse().ok()?).ok();
    text.parse().ok().or_else(in_utc).ok_or("a time such as 2024-01-31T09:00:00Z, or a day")
}

/// Whether a server would take it as the name of a tenant or a connection.
pub(crate) fn is_name(name: &str) -> bool {
    (1..=64).contains(&name.len()) && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
}
