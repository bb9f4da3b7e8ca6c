//! Where a project keeps its parts, and what else a path can be.

use std::fs;
use std::path::{Path, PathBuf};

use vcpx_host::{Limits, ServiceType, Sources, SourcesError};
use vcpx_tables::TableKind;

use crate::problem::Problem;
use crate::settings;

const EXTENSIONS: &str = "extensions";

/// A folder with any of a project's parts.
pub(crate) struct Project {
    root: PathBuf,
}

/// The scripts of one archive.
pub(crate) struct Scripts {
    pub(crate) service: ServiceType,
    pub(crate) sources: Sources,
    /// The folder or zip in which the sources' paths start.
    pub(crate) root: PathBuf,
}

impl Project {
    pub(crate) fn at(root: &Path) -> Option<Self> {
        let parts = [settings::FILE_NAME, EXTENSIONS, TableKind::Table.plural(), TableKind::VariantTable.plural()];
        parts.iter().any(|part| root.join(part).exists()).then(|| Self { root: root.to_owned() })
    }

    /// The project that `path` is, or in whose `extensions` it lies.
    pub(crate) fn around(path: &Path) -> Option<Self> {
        let above = |path: &Path| {
            let is_archive = |folder: &&Path| {
                ServiceType::ALL.iter().any(|service| folder.ends_with(Path::new(EXTENSIONS).join(service.folder())))
            };
            Self::at(path.ancestors().find(is_archive)?.parent()?.parent()?)
        };
        Self::at(path).or_else(|| above(path)).or_else(|| above(&fs::canonicalize(path).ok()?))
    }

    pub(crate) fn settings_file(&self) -> Option<PathBuf> {
        Some(self.root.join(settings::FILE_NAME)).filter(|file| file.exists())
    }

    pub(crate) fn table_folder(&self, kind: TableKind) -> Option<PathBuf> {
        Some(self.root.join(kind.plural())).filter(|folder| folder.exists())
    }

    /// The archives that hold a script.
    pub(crate) fn scripts(&self, limits: &Limits) -> Result<Vec<Scripts>, Problem> {
        let mut archives = Vec::new();
        for &service in ServiceType::ALL {
            let root = self.root.join(EXTENSIONS).join(service.folder());
            if root.exists() {
                let sources = Sources::from_folder(&root, limits).map_err(|error| Problem::in_file(&root, error))?;
                archives.extend((!sources.is_empty()).then_some(Scripts { service, sources, root }));
            }
        }
        Ok(archives)
    }
}

impl Scripts {
    /// Reads a .js file, a zip or a folder of scripts as one archive.
    pub(crate) fn read(path: &Path, service: ServiceType, limits: &Limits) -> Result<Self, Problem> {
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
        Ok(Self { service, sources, root: root.to_owned() })
    }
}
