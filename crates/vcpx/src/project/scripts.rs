//! The scripts of one archive: reading, checking and compiling them.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use vcpx_host::{Archive, CallError, Check, Deployment, Host, Limits, ServiceType, Sources, SourcesError, Target};
use vcpx_server::DEFAULT_TENANT;
use vcpx_tables::Catalogue;

use crate::problem::Problem;

pub(crate) struct Scripts {
    /// None for loose scripts, unless a flag or their name tells.
    pub(crate) service: Option<ServiceType>,
    pub(crate) sources: Sources,
    /// The folder or zip in which the sources' paths start.
    pub(crate) root: PathBuf,
}

impl Scripts {
    /// Reads a .js file, a zip or a folder of scripts as one archive.
    pub(crate) fn read(path: &Path, service: Option<ServiceType>, limits: &Limits) -> Result<Self, Problem> {
        let metadata = fs::metadata(path).map_err(|error| Problem::unreadable(path, &error))?;
        let extension = path.extension().map(|extension| extension.to_string_lossy().to_lowercase());
        let (sources, root) = match extension.as_deref() {
            _ if metadata.is_dir() => (Sources::from_folder(path, limits), path),
            Some("js") => (Sources::from_file(path, limits), path.parent().unwrap_or(path)),
            Some("zip") if metadata.len() > limits.archive_zipped as u64 => {
                (Err(SourcesError::oversized_zip(limits)), path)
            }
            Some("zip") => {
                (Sources::from_zip(&fs::read(path).map_err(|error| Problem::unreadable(path, &error))?, limits), path)
            }
            _ => return Err(Problem::in_file(path, "this is not a .js file, a .zip or a folder")),
        };
        let sources = sources.map_err(|error| Problem::in_file(path, error))?;
        if sources.is_empty() {
            return Err(Problem::in_file(path, "the folder holds no .js file")
                .help("a project keeps its scripts in extensions/configuration and extensions/pricing"));
        }
        // As `vcpx pack` names its zips.
        let name = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
        let named =
            ServiceType::ALL.iter().copied().find(|known| name.split(['-', ' ']).next() == Some(known.folder()));
        Ok(Self { service: service.or(named), sources, root: root.to_owned() })
    }

    pub(crate) fn check(&self, host: &Arc<Host>, tables: &Catalogue, target: Target) -> Result<Check, Problem> {
        let ticket = host.try_admit().map_err(Problem::new)?;
        let checked =
            ticket.begin(DEFAULT_TENANT, tables, &mut |_| {}).check(self.sources.clone(), self.service, target);
        checked.map_err(|error| Problem::new(CallError::Host(error)))
    }

    /// The archive, unless it has a syntax error. Its other findings are its warnings.
    pub(crate) fn compile(&self, host: &Arc<Host>) -> Result<Archive, Problem> {
        let checked = self.check(host, &Catalogue::default(), Target::Vcpx)?;
        checked.into_archive().map_err(|error| Problem::in_script(error, &self.sources, &self.root))
    }

    /// The tables, with the archive of `service` if `all` has one.
    pub(crate) fn deploy(
        all: &[Self],
        service: ServiceType,
        host: &Arc<Host>,
        tables: &Catalogue,
    ) -> Result<Deployment, Problem> {
        let mut deployment = Deployment { tables: tables.clone(), ..Deployment::default() };
        for scripts in all.iter().filter(|scripts| scripts.service == Some(service)) {
            deployment.archives.insert(service, Arc::new(scripts.compile(host)?));
        }
        Ok(deployment)
    }

    /// Where the scripts of `archive` lie, for a message. The library's are in no folder.
    pub(crate) fn root_of<'a>(all: &'a [Self], archive: &Archive) -> &'a Path {
        let own = all.iter().find(|scripts| scripts.sources.fingerprint() == archive.sources().fingerprint());
        own.map_or(Path::new(""), |scripts| &scripts.root)
    }
}

pub(crate) fn is_zip(path: &Path) -> bool {
    !path.is_dir() && path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("zip"))
}
