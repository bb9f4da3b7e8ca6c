//! What a path on the command line brings with it: a project, settings, scripts and tables.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::TempDir;
use vcpx_configuration_service::Library;
use vcpx_host::ServiceType;
use vcpx_tables::{Catalogue, TableKind};

use crate::arguments::{LimitArguments, TableArguments};
use crate::cache::Cache;
use crate::commerce::ScratchShop;
use crate::knowledge_bases;
use crate::problem::Problem;
use crate::project::{Project, Scripts};
use crate::settings::{self, Settings};
use crate::tables::{self, FoundTable};
use crate::terminal;

pub(crate) struct Workspace {
    pub(crate) project: Option<Project>,
    pub(crate) settings: Settings,
    path: PathBuf,
    table_flags: TableArguments,
}

/// Tables that are ready for selects, and the knowledge bases that are built on them.
#[derive(Default)]
pub(crate) struct Tables {
    pub(crate) catalogue: Catalogue,
    pub(crate) library: Library,
    /// The catalogue has its types as further tables.
    pub(crate) shop: Option<Arc<ScratchShop>>,
    /// These folders may be temporary, and must outlive the tables.
    _cache: Option<Cache>,
    listing: Option<TempDir>,
}

impl Workspace {
    /// For a project, or for scripts in or outside one.
    pub(crate) fn open(path: &Path, tables: &TableArguments, limits: &LimitArguments) -> Result<Self, Problem> {
        // Someone who works on cases stands in `tests`, where there are no scripts.
        let parent = Path::new("..");
        let is_in_tests = path == Path::new(".")
            && std::env::current_dir().is_ok_and(|here| here.ends_with("tests"))
            && Project::at(path).is_none()
            && Project::at(parent).is_some();
        let path = if is_in_tests { parent } else { path };
        let project = Project::around(path);
        let table_folders = [&tables.tables, &tables.variant_tables].into_iter().flatten();
        // Outside a project: beside the scripts, or in or above a folder of tables.
        let folders = (path.parent().map(Path::to_owned).into_iter())
            .chain(table_folders.flat_map(|folder| [folder.clone(), folder.join("..")]));
        let file = match &project {
            Some(project) => project.settings_file(),
            None => folders.map(|folder| folder.join(settings::FILE_NAME)).find(|file| file.is_file()),
        };
        let settings = Settings::read(file.as_deref(), limits)?;
        Ok(Self { project, settings, path: path.to_owned(), table_flags: tables.clone() })
    }

    /// A project's archives, or else the scripts at the path as one archive for `service`.
    pub(crate) fn scripts(&self, service: Option<ServiceType>) -> Result<Vec<Scripts>, Problem> {
        let limits = &self.settings.limits;
        let archives = Project::at(&self.path).map_or(Ok(Vec::new()), |project| project.scripts(limits))?;
        if archives.is_empty() { Ok(vec![Scripts::read(&self.path, service, limits)?]) } else { Ok(archives) }
    }

    /// As [`Self::scripts`], but only those of `service`. A path inside one of a project's archives
    /// stands for all of that archive, since its files share a scope and go live together.
    pub(crate) fn whole_archives(&self, service: Option<ServiceType>) -> Result<Vec<Scripts>, Problem> {
        let holder = self.project.as_ref().and_then(|project| Some((project, project.service_of(&self.path)?)));
        let mut archives = match holder {
            Some((project, own)) => project
                .scripts(&self.settings.limits)?
                .into_iter()
                .filter(|scripts| scripts.service == Some(own))
                .collect(),
            None => self.scripts(service)?,
        };
        archives.retain(|scripts| service.is_none() || scripts.service == service);
        if archives.is_empty() {
            let archive = service.map_or("archive".to_owned(), |service| format!("{} archive", service.code()));
            return Err(Problem::in_file(&self.path, format!("there is no {archive} here")));
        }
        Ok(archives)
    }

    pub(crate) fn table_files(&self) -> Result<Vec<FoundTable>, Problem> {
        let TableArguments { tables, variant_tables } = &self.table_flags;
        let mut found = Vec::new();
        for (kind, flag) in [(TableKind::Table, tables), (TableKind::VariantTable, variant_tables)] {
            let own = self.project.as_ref().and_then(|project| project.table_folder(kind));
            found.extend(tables::find(kind, own.into_iter().chain(flag.clone()), &self.settings)?);
        }
        Ok(found)
    }

    pub(crate) fn load_tables(&self) -> Result<Tables, Problem> {
        let tables = self.load_table_files()?;
        let library = knowledge_bases::load_all(&knowledge_bases::read_all(self.project.as_ref())?, &tables.catalogue)?;
        tables.with(library)
    }

    /// Without the knowledge bases.
    pub(crate) fn load_table_files(&self) -> Result<Tables, Problem> {
        let found = self.table_files()?;
        for (kind, name) in self.settings.named_tables() {
            if !found.iter().any(|file| file.kind == kind && file.name == *name) {
                let file = settings::FILE_NAME;
                terminal::tell(format_args!("warning: {file} has settings for the {kind} {name}, which has no file"));
            }
        }
        let mut catalogue = Catalogue::default();
        let cache = (!found.is_empty()).then(Cache::open).transpose()?;
        for (file, cache) in found.iter().zip(cache.iter().cycle()) {
            let table = cache.table(file)?;
            file.show_notes(table.notes());
            catalogue.insert(Arc::new(table));
        }
        let shop = self.project.as_ref().map(|project| ScratchShop::of(project, &self.settings.limits, &catalogue));
        if let Some(shop) = shop.clone().filter(|_| self.project.as_ref().is_some_and(Project::has_shop)) {
            catalogue = catalogue.with_supplier(shop);
        }
        Ok(Tables { catalogue, shop, _cache: cache, ..Tables::default() })
    }
}

impl Tables {
    /// Adds knowledge bases, and their rows.
    pub(crate) fn with(mut self, library: Library) -> Result<Self, Problem> {
        if library.iter().next().is_some() {
            let folder =
                tempfile::tempdir().map_err(|error| Problem::new(format!("there is no temporary folder: {error}")))?;
            self.catalogue = library.listed_in(&self.catalogue, folder.path()).map_err(Problem::new)?;
            (self.library, self.listing) = (library, Some(folder));
        }
        Ok(self)
    }
}
