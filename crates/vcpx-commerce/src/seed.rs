//! Loading a project's types and ImpEx files.

use vcpx_host::{Deployment, Request};

use crate::{Fault, Report, Session, Settings, SourceFile};

/// What a project brings for its shop.
#[derive(Debug, Default)]
pub struct Seed {
    /// items.xml files.
    pub types: Vec<SourceFile>,
    /// In their order.
    pub impex: Vec<SourceFile>,
}

impl SourceFile {
    /// From UTF-8, UTF-16 or Windows-1252, whatever the file declares.
    ///
    /// # Errors
    /// When it is none of those.
    pub fn decode(name: String, bytes: Vec<u8>) -> Result<Self, Fault> {
        // Most are plain, and large ones should not be held twice.
        let text = match String::from_utf8(bytes) {
            Ok(text) if !text.contains('\0') && !text.starts_with('\u{feff}') => Ok(text),
            Ok(text) => vcpx_tables::decode_text(text.as_bytes()).map(Into::into),
            Err(other) => vcpx_tables::decode_text(other.as_bytes()).map(Into::into),
        };
        Ok(Self { text: text.map_err(|error| Fault::invalid(format!("{name}: {error}")))?, name })
    }

    /// Its name without its folder, under which it is stored.
    pub(crate) fn key(&self) -> &str {
        self.name.rsplit(['/', '\\']).next().unwrap_or_default()
    }

    fn digest(&self) -> String {
        blake3::hash(self.text.as_bytes()).to_hex().to_string()
    }
}

impl<'a> Session<'a> {
    /// Adds the seed's types, and imports its files with the deployment's commerce archive, if it has one. It must be
    /// the first thing that the session does.
    ///
    /// # Errors
    /// When stored items do not fit the types, the archive cannot be used, or the disk fails.
    pub fn plant(
        &mut self,
        seed: &Seed,
        (deployment, request): (&'a Deployment, Request<'a>),
        settings: &Settings,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Report, Fault> {
        let notes = self.change_types(&seed.types, &[])?;
        if notes.error_count > 0 {
            return Ok(Report::of(notes));
        }
        self.use_archive(deployment, request)?;
        let mut report = self.import_after(&seed.types, &seed.impex, settings, progress)?;
        report.notes.warning_count += notes.warning_count;
        report.notes.warnings.splice(..0, notes.warnings);
        for file in seed.impex.iter().filter(|_| report.is_acceptable && report.notes.error_count == 0) {
            self.items.execute("INSERT OR REPLACE INTO imported VALUES (?, ?)", (file.key(), file.digest()))?;
        }
        Ok(report)
    }

    /// Whether a seed has brought this file before, as it is now.
    ///
    /// # Errors
    /// When the disk fails.
    pub fn has_imported(&self, file: &SourceFile) -> Result<bool, Fault> {
        Ok(!self
            .items
            .query::<(i64,)>("SELECT 1 FROM imported WHERE name = ? AND digest = ?", (file.key(), file.digest()))?
            .is_empty())
    }
}
