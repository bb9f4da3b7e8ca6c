//! Where a project keeps its parts.

mod scripts;

use std::fs;
use std::path::{Path, PathBuf};

use vcpx_host::{Limits, ServiceType, Sources};
use vcpx_tables::TableKind;

pub(crate) use self::scripts::{Scripts, is_zip};
use crate::problem::Problem;
use crate::settings;

const EXTENSIONS: &str = "extensions";
const KNOWLEDGE_BASES: &str = "knowledgebases";
const TESTS: &str = "tests";

/// A folder with any of a project's parts.
#[derive(Clone)]
pub(crate) struct Project {
    root: PathBuf,
}

impl Project {
    /// Many a folder has `tests`, so that one alone, the last, makes no project.
    pub(crate) const PARTS: [&str; 8] =
        [settings::FILE_NAME, EXTENSIONS, "tables", "variant-tables", KNOWLEDGE_BASES, Self::TYPES, Self::IMPEX, TESTS];
    pub(crate) const TYPES: &str = "types";
    pub(crate) const IMPEX: &str = "impex";

    pub(crate) fn at(root: &Path) -> Option<Self> {
        let root = if root.as_os_str().is_empty() { Path::new(".") } else { root };
        Self::PARTS[..7].iter().any(|part| root.join(part).exists()).then(|| Self { root: root.to_owned() })
    }

    /// The project that `path` is or lies in, and where its cases are: `path` itself, if that is
    /// among its `tests`.
    pub(crate) fn with_cases(path: &Path) -> Result<(Self, PathBuf), Problem> {
        let real = fs::canonicalize(path).map_err(|error| Problem::unreadable(path, &error))?;
        let of_tests = |path: &Path| {
            path.ancestors().filter(|folder| folder.ends_with(TESTS)).find_map(|tests| Self::at(tests.parent()?))
        };
        let project = Self::at(path).filter(|project| project.join(TESTS).exists() || !real.ends_with(TESTS));
        if project.is_none()
            && let Some(project) = of_tests(path).or_else(|| of_tests(&real))
        {
            return Ok((project, path.to_owned()));
        }
        let project = project.or_else(|| Self::around(path)).ok_or_else(|| {
            Problem::new(format!("{} is not a project, and not among one's tests", real.display()))
                .help("a project has vcpx.toml or extensions/; `vcpx init DIR` makes one")
        })?;
        let cases = project.join(TESTS);
        Ok((project, cases))
    }

    pub(crate) fn root(&self) -> &Path {
        &self.root
    }

    /// Without `./` in front, since people read it.
    pub(crate) fn join(&self, part: &str) -> PathBuf {
        self.root.strip_prefix(".").unwrap_or(&self.root).join(part)
    }

    pub(crate) fn archive_folder(&self, service: ServiceType) -> PathBuf {
        self.join(EXTENSIONS).join(service.folder())
    }

    /// The archive in whose folder `path` lies.
    pub(crate) fn service_of(&self, path: &Path) -> Option<ServiceType> {
        let path = fs::canonicalize(path).ok().filter(|path| !is_zip(path))?;
        let holds = |service: &ServiceType| {
            fs::canonicalize(self.archive_folder(*service)).is_ok_and(|folder| path.starts_with(folder))
        };
        ServiceType::ALL.iter().copied().find(holds)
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
        Some(self.join(settings::FILE_NAME)).filter(|file| file.exists())
    }

    pub(crate) fn table_folder(&self, kind: TableKind) -> Option<PathBuf> {
        Some(self.join(kind.plural())).filter(|folder| folder.exists())
    }

    pub(crate) fn has_shop(&self) -> bool {
        [self.join(Self::TYPES), self.join(Self::IMPEX), self.archive_folder(ServiceType::Commerce)]
            .iter()
            .any(|folder| folder.is_dir())
    }

    pub(crate) fn knowledge_base_folder(&self) -> PathBuf {
        self.join(KNOWLEDGE_BASES)
    }

    /// The archives that hold a script.
    pub(crate) fn scripts(&self, limits: &Limits) -> Result<Vec<Scripts>, Problem> {
        let mut archives = Vec::new();
        for &service in ServiceType::ALL {
            let root = self.archive_folder(service);
            if root.exists() {
                let sources = Sources::from_folder(&root, limits).map_err(|error| Problem::in_file(&root, error))?;
                archives.extend((!sources.is_empty()).then_some(Scripts { service: Some(service), sources, root }));
            }
        }
        Ok(archives)
    }
}
