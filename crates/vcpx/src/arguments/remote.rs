//! The flags of the commands that talk to a server.

use std::path::PathBuf;

use clap::Args;
use vcpx_server::wire::Recording;

use super::ArchiveArguments;

#[derive(Args)]
#[command(
    next_help_heading = "Server (sign in with VCPX_TOKEN, VCPX_CLIENT_ID and VCPX_CLIENT_SECRET, or VCPX_ADMIN_TOKEN)"
)]
pub(crate) struct ServerArguments {
    /// The server's address [default: VCPX_SERVER, or else http://127.0.0.1:8080]
    #[arg(long, value_name = "URL")]
    pub(crate) server: Option<String>,
    /// The tenant [default: VCPX_TENANT, or else the client's own, or default]
    #[arg(long, value_name = "ID")]
    pub(crate) tenant: Option<String>,
}

#[derive(Args)]
pub(crate) struct PushArguments {
    #[command(flatten)]
    pub(crate) archives: ArchiveArguments,
    /// Activate what is uploaded
    #[arg(long)]
    pub(crate) activate: bool,
    /// First replace the server's tables and knowledge bases with the project's. They are live at once
    #[arg(long)]
    pub(crate) with_tables: bool,
    /// Upload nothing, and activate the archive that was active before the present one
    #[arg(long, conflicts_with_all = ["activate", "with_tables"])]
    pub(crate) rollback: bool,
    #[command(flatten)]
    pub(crate) server: ServerArguments,
}

#[derive(Args)]
pub(crate) struct LogsArguments {
    /// Show all of this call, in place of a list
    #[arg(conflicts_with_all = ["function", "failed", "last", "follow"])]
    pub(crate) id: Option<i64>,
    /// Only the calls of this function
    #[arg(long, value_name = "NAME")]
    pub(crate) function: Option<String>,
    /// Only the calls that failed
    #[arg(long)]
    pub(crate) failed: bool,
    /// How many of the newest calls to list
    #[arg(long, short = 'n', value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u32).range(0..=1000))]
    pub(crate) last: u32,
    /// Keep listing calls as they are made
    #[arg(long, short)]
    pub(crate) follow: bool,
    /// Save the call, or else the newest that would be listed, as a test case [default: tests/FUNCTION-ID.yaml]
    #[arg(long, value_name = "FILE", conflicts_with_all = ["follow", "json"])]
    pub(crate) save: Option<Option<PathBuf>>,
    /// Set which calls the tenant records: on, off, or a share of the successful ones such as 10%
    #[arg(long, value_name = "SETTING", value_parser = parse_recording, conflicts_with_all = NOT_A_LIST)]
    pub(crate) recording: Option<Recording>,
    /// Remove all of the tenant's recorded calls
    #[arg(long, conflicts_with_all = NOT_A_LIST)]
    pub(crate) clear: bool,
    /// Print what the route answers; with --follow, a line for each call
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    pub(crate) server: ServerArguments,
}

const NOT_A_LIST: [&str; 7] = ["id", "function", "failed", "last", "follow", "save", "json"];

#[derive(Args)]
pub(crate) struct DiffArguments {
    #[command(flatten)]
    pub(crate) archives: ArchiveArguments,
    /// Try an archive that is already uploaded, in place of PATH
    #[arg(long, value_name = "GUID", conflicts_with_all = ["path", "service_type"])]
    pub(crate) archive: Option<String>,
    /// Only the calls of this function
    #[arg(long, value_name = "NAME")]
    pub(crate) function: Option<String>,
    /// Only so many of each archive's newest calls
    #[arg(long, short = 'n', value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub(crate) last: Option<u64>,
    /// How many changed calls of each archive to show; all are counted
    #[arg(long, value_name = "N", default_value_t = 20)]
    pub(crate) show: usize,
    /// Exit with 1 if any result would change, or if not all calls were compared
    #[arg(long)]
    pub(crate) fail_on_change: bool,
    /// Print what the route answers, a line for each archive
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    pub(crate) server: ServerArguments,
}

fn parse_recording(text: &str) -> Result<Recording, String> {
    let share = text.strip_suffix('%').and_then(|percent| percent.trim().parse::<f64>().ok());
    match (text, share) {
        ("on" | "off", _) => Ok(Recording { enabled: text == "on", sample_rate: 1.0 }),
        (_, Some(percent @ 0.0..=100.0)) => Ok(Recording { enabled: true, sample_rate: percent / 100.0 }),
        _ => Err("write on, off, or a share from 0% to 100%".to_owned()),
    }
}
