//! Reading items.xml and ImpEx files, and showing what was found in them.

use std::path::{Path, PathBuf};

use vcpx_commerce::{Note, Notes, Seed, SourceFile};
use vcpx_host::{Limits, Rule, spell_size};

use crate::files;
use crate::problem::Problem;
use crate::project::Project;
use crate::terminal::{self, Ink};

/// A project's types, and its ImpEx files unless others are named.
pub(crate) fn read_seed(project: Option<&Project>, named: &[PathBuf], limits: &Limits) -> Result<Seed, Problem> {
    let folder = |name| Vec::from_iter(project.map(|project| project.join(name)).filter(|folder| folder.is_dir()));
    let impex = if named.is_empty() { folder(Project::IMPEX) } else { named.to_vec() };
    Ok(Seed { types: read_all(&folder(Project::TYPES), "xml", limits)?, impex: read_all(&impex, "impex", limits)? })
}

/// Each path is a file, or a folder of those with the extension.
pub(super) fn read_all(paths: &[PathBuf], extension: &str, limits: &Limits) -> Result<Vec<SourceFile>, Problem> {
    let mut all = Vec::new();
    for path in paths {
        let (found, others) =
            if path.is_dir() { files::find(path, &[extension])? } else { (vec![path.clone()], Vec::new()) };
        if extension == "impex" {
            files::warn_of_skipped(&others, "it does not end in .impex");
        }
        for path in found {
            let unreadable = |error| Problem::unreadable(&path, &error);
            if std::fs::metadata(&path).map_err(unreadable)?.len() > limits.impex_file as u64 {
                return Err(Problem::in_file(
                    &path,
                    format!(
                        "the file is larger than the limit of {} (limits.impex_file)",
                        spell_size(limits.impex_file)
                    ),
                ));
            }
            all.push(SourceFile::decode(path.display().to_string(), std::fs::read(&path).map_err(unreadable)?)?);
        }
    }
    Ok(all)
}

/// Tells the warnings, and gives the errors.
pub(crate) fn problem_of(notes: &Notes, seed: &Seed) -> Option<Problem> {
    let problem = |note: &Note| {
        let file = seed.types.iter().chain(&seed.impex).find(|file| file.name == note.file);
        // A snippet for each of a thousand notes would read a large file as often.
        let text = file
            .map(|file| file.text.as_str())
            .filter(|text| text.len() < 1 << 20 || notes.error_count + notes.warning_count < 20);
        Problem::at(Path::new(&note.file), text, note.line, note.column, note.text())
    };
    notes
        .warnings
        .iter()
        .for_each(|note| terminal::tell(format_args!("{}\n", problem(note).under(Rule::Commerce).render(Ink::Plain))));
    if notes.warning_count > notes.warnings.len() {
        terminal::tell(format_args!(
            "warning: {} more warnings are not listed",
            notes.warning_count - notes.warnings.len()
        ));
    }
    let unlisted = (notes.error_count > notes.errors.len())
        .then(|| Problem::new(format!("{} more errors are not listed", notes.error_count - notes.errors.len())));
    notes.errors.iter().map(problem).chain(unlisted).reduce(Problem::and)
}
