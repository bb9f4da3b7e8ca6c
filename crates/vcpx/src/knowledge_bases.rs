//! A project's knowledge base files, and loading them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use vcpx_configuration_service::{Build, Draft, KnowledgeBase, Library};
use vcpx_tables::Catalogue;
use vcpx_yaml::{Fault, Location};

use crate::files;
use crate::problem::Problem;
use crate::project::Project;

pub(crate) struct KnowledgeBaseFile {
    pub(crate) path: PathBuf,
    pub(crate) text: String,
}

/// In the order of their paths.
pub(crate) fn read_all(project: Option<&Project>) -> Result<Vec<KnowledgeBaseFile>, Problem> {
    let Some(folder) = project.map(Project::knowledge_base_folder).filter(|folder| folder.exists()) else {
        return Ok(Vec::new());
    };
    let (paths, others) = files::find(&folder, &["yaml", "yml", "json"])?;
    files::warn_of_skipped(&others, "knowledge bases are .yaml, .yml or .json");
    paths.iter().map(|path| KnowledgeBaseFile::read(path)).collect()
}

/// Stops at the first faulty file.
pub(crate) fn load_all(files: &[KnowledgeBaseFile], tables: &Catalogue) -> Result<Library, Problem> {
    let mut library = Library::default();
    for file in files {
        file.load_into(&mut library, tables).map_err(|faults| file.problem(faults))?;
    }
    Ok(library)
}

impl KnowledgeBaseFile {
    fn read(path: &Path) -> Result<Self, Problem> {
        let (bytes, _) = files::read_input(path, KnowledgeBase::MAX_BYTES)?;
        if bytes.len() > KnowledgeBase::MAX_BYTES {
            return Err(Problem::in_file(path, KnowledgeBase::TOO_LARGE));
        }
        let text = vcpx_tables::decode_text(&bytes).map_err(|error| Problem::in_table(path, error))?.into_owned();
        Ok(Self { path: path.to_owned(), text })
    }

    pub(crate) fn load_into(&self, library: &mut Library, tables: &Catalogue) -> Result<Arc<Build>, Vec<Fault>> {
        let draft = Draft::read(self.text.clone(), tables)?;
        let at_top = |cause| vec![Fault::new(Location { line: 1, column: 0 }, cause)];
        if let Some(other) = library.namesake(&draft.base.header) {
            return Err(at_top(format!("another file is the {other} too")));
        }
        let id = library.id_for(&draft.base.header).map_err(at_top)?;
        let build = Arc::new(draft.into_build(id, 1, jiff::Timestamp::now()).0);
        library.insert(Arc::clone(&build));
        Ok(build)
    }

    pub(crate) fn problem(&self, faults: Vec<Fault>) -> Problem {
        let problems = faults.iter().map(|fault| Problem::of_fault(&self.path, Some(&self.text), fault));
        problems.reduce(Problem::and).unwrap_or_else(|| Problem::in_file(&self.path, "the knowledge base is faulty"))
    }
}
