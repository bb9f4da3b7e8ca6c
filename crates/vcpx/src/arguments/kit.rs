//! The flags of the commands that work on a project alone.

use std::path::PathBuf;

use clap::Args;
use vcpx_host::ServiceType;

use super::{LimitArguments, TableArguments};

#[derive(Args)]
pub(crate) struct InitArguments {
    /// The folder to make. It may exist, but no file in it is replaced
    #[arg(value_name = "DIR")]
    pub(crate) folder: PathBuf,
}

#[derive(Args)]
pub(crate) struct TestArguments {
    /// A project, or a file or folder under its tests/
    #[arg(value_name = "PROJECT", default_value = ".")]
    pub(crate) path: PathBuf,
    /// Run only the cases with this text in their name, function or file name, in any letter case
    #[arg(long, short, value_name = "TEXT")]
    pub(crate) filter: Option<String>,
    /// Run again whenever a script, a table or a case changes
    #[arg(long, short)]
    pub(crate) watch: bool,
    /// Write what each call gives into its case's `expect`. Spreadsheets and exceptions are left alone
    #[arg(long, short, conflicts_with = "watch")]
    pub(crate) update: bool,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub(crate) junit: Option<PathBuf>,
    /// List each case that passes, and show all of a failure
    #[arg(long, short)]
    pub(crate) verbose: bool,
    #[command(flatten)]
    pub(crate) tables: TableArguments,
    #[command(flatten)]
    pub(crate) limits: LimitArguments,
}

#[derive(Args)]
pub(crate) struct CheckArguments {
    /// A .js file, a .zip, a folder of scripts or a project
    #[arg(default_value = ".")]
    pub(crate) path: PathBuf,
    /// Also flag what SAP's service is not known to offer
    #[arg(long)]
    pub(crate) portable: bool,
    /// Which archive of a project to check, or which service loose scripts are for
    #[arg(long, value_name = "CFG|PRC|COM")]
    pub(crate) service_type: Option<ServiceType>,
    /// Print the findings as a JSON array
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    pub(crate) tables: TableArguments,
    #[command(flatten)]
    pub(crate) limits: LimitArguments,
}

#[derive(Args)]
pub(crate) struct PackArguments {
    #[command(flatten)]
    pub(crate) archives: ArchiveArguments,
    /// Where to write configuration.zip, pricing.zip and commerce.zip [default: dist in the project]
    #[arg(long, short, value_name = "DIR")]
    pub(crate) out: Option<PathBuf>,
}

/// The archives that a command packs or sends.
#[derive(Args)]
pub(crate) struct ArchiveArguments {
    /// A project, a folder of scripts, a .js file or a .zip
    #[arg(default_value = ".")]
    pub(crate) path: PathBuf,
    /// Only this archive of a project, or the service that loose scripts are for
    #[arg(long, value_name = "CFG|PRC|COM")]
    pub(crate) service_type: Option<ServiceType>,
    #[command(flatten)]
    pub(crate) limits: LimitArguments,
}
