//! The scripts of an archive, read from a zip, a folder or one file.

mod folder;
mod packed;
mod zipped;

use std::sync::Arc;

use vcpx_script::protocol::{ArchiveId, SourceFile};

use crate::{Limits, spell_size};

/// Decoded scripts in load order. Nothing has parsed them yet.
#[derive(Debug, Clone)]
pub struct Sources {
    pub(crate) id: ArchiveId,
    pub(crate) files: Arc<[SourceFile]>,
    is_zipped: bool,
    /// The scripts that were not plain UTF-8.
    recoded: Vec<String>,
    /// The first entry of a zip that is neither .js nor .xml.
    skipped: Option<String>,
}

/// Why scripts could not be read. The message names the entry or file at fault.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct SourcesError(String);

impl Sources {
    /// With no script.
    pub fn empty() -> Self {
        Self::of(Vec::new())
    }

    /// The text of the script at `path`.
    pub fn text(&self, path: &str) -> Option<&str> {
        self.files.iter().find(|file| file.path == path).map(|file| file.text.as_str())
    }

    /// Whether there is no script at all.
    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    /// Whether any script holds `name` as a whole word, in any letter case.
    pub fn mentions(&self, name: &str) -> bool {
        let words = |text| str::split(text, |c: char| !c.is_alphanumeric() && !"_/-$".contains(c));
        self.files.iter().any(|file| words(&file.text).any(|word| word.eq_ignore_ascii_case(name)))
    }

    /// The number of scripts.
    pub fn len(&self) -> usize {
        self.files.len()
    }

    /// Sixteen hexadecimal digits that change with any script's path or text.
    pub fn fingerprint(&self) -> String {
        blake3::Hash::from(self.id).to_hex()[..16].to_owned()
    }

    pub(crate) fn embedded((path, text): (&str, &str)) -> Self {
        Self::of(vec![SourceFile { path: path.to_owned(), text: text.to_owned() }])
    }

    fn of(files: Vec<SourceFile>) -> Self {
        let mut hasher = blake3::Hasher::new();
        for part in files.iter().flat_map(|file| [&file.path, &file.text]) {
            hasher.update(&(part.len() as u64).to_le_bytes()).update(part.as_bytes());
        }
        Self { id: hasher.finalize().into(), files: files.into(), is_zipped: false, recoded: Vec::new(), skipped: None }
    }
}

/// Gathers scripts within the limits of an archive.
struct Collector<'a> {
    limits: &'a Limits,
    files: Vec<SourceFile>,
    recoded: Vec<String>,
    count: usize,
    bytes: u64,
}

impl<'a> Collector<'a> {
    fn new(limits: &'a Limits) -> Self {
        Self { limits, files: Vec::new(), recoded: Vec::new(), count: 0, bytes: 0 }
    }

    /// Counts a file before it is read.
    fn reserve(&mut self, path: &str, size: u64) -> Result<(), SourcesError> {
        self.count += 1;
        self.bytes = self.bytes.saturating_add(size);
        if self.count > self.limits.archive_files {
            let limit = self.limits.archive_files;
            return Err(SourcesError(format!("the archive has more than {limit} files (limits.archive_files)")));
        }
        if self.bytes > self.limits.archive_unpacked as u64 {
            let limit = spell_size(self.limits.archive_unpacked);
            return Err(SourcesError(format!(
                "with {path:?}, the archive unpacks to more than the limit of {limit} (limits.archive_unpacked)"
            )));
        }
        Ok(())
    }

    fn add(&mut self, path: String, bytes: &[u8]) -> Result<(), SourcesError> {
        if path.contains(char::is_control) {
            return Err(SourcesError(format!("the name {path:?} holds a control character")));
        }
        let text = vcpx_tables::decode_text(bytes).map_err(|error| SourcesError(format!("{path}: {error}")))?;
        self.recoded.extend((text.as_bytes() != bytes).then(|| path.clone()));
        self.files.push(SourceFile { path, text: text.into_owned() });
        Ok(())
    }

    fn finish(mut self) -> Result<Sources, SourcesError> {
        self.files.sort_by(|a, b| a.path.cmp(&b.path));
        if let Some([file, _]) = self.files.array_windows().find(|[a, b]| a.path == b.path) {
            return Err(SourcesError(format!("the archive holds {} twice", file.path)));
        }
        Ok(Sources { recoded: self.recoded, ..Sources::of(self.files) })
    }
}

/// What macOS, Git and editors leave in a folder.
fn is_litter(name: &str) -> bool {
    name.starts_with('.') || name == "__MACOSX"
}

fn is_script(path: &str) -> bool {
    path.rsplit_once('.').is_some_and(|(_, extension)| extension.eq_ignore_ascii_case("js"))
}
