//! The part of an edit that concerns knowledge bases.

use std::sync::Arc;

use vcpx_configuration_service::{Build, Draft};
use vcpx_store::Change;
use vcpx_yaml::Fault;

use super::ChangeError;
use super::edit::Edit;

/// What happens if a knowledge base cannot use the new rows of a variant table.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum IfBroken {
    Refuse,
    /// It stays on its present build, which has the earlier rows.
    Keep,
}

impl Edit<'_> {
    /// In place of the one with its name and version. If nothing differs, that one stays.
    pub(crate) fn put_knowledge_base(&mut self, draft: Draft) -> Result<Arc<Build>, ChangeError> {
        let id = self.next.setup.library.id_for(&draft.base.header).map_err(ChangeError::Refused)?;
        let before = self.next.setup.library.namesake(&draft.base.header).cloned();
        if let Some(same) = before.as_ref().filter(|before| draft.is(before)) {
            return Ok(Arc::clone(same));
        }
        let stored = self.tenant.store.last_build_number(self.tenant.id(), id)?;
        let number = stored.max(before.as_ref().map_or(0, |before| before.number)) + 1;
        before.iter().for_each(|before| self.retire(before));
        let (build, record) = draft.into_build(id, number, jiff::Timestamp::now());
        let build = Arc::new(build);
        self.audit("knowledge-base.build", format!("{build}, build {number}"));
        self.change(Change::AddBuild(record));
        self.next.redeploys = true;
        self.next.setup.library.insert(Arc::clone(&build));
        Ok(build)
    }

    pub(crate) fn delete_knowledge_base(&mut self, build: &Build) {
        self.audit("knowledge-base.delete", build.to_string());
        self.retire(build);
    }

    fn retire(&mut self, build: &Build) {
        self.next.redeploys = true;
        self.next.setup.library.remove(build.id);
        self.change(Change::RetireBuild { guid: build.guid.clone() });
    }

    /// Builds anew those that `is_affected` picks, with the variant tables as they will be. Gives a warning for
    /// each that is kept as it is.
    pub(crate) fn rebuild(
        &mut self,
        is_affected: impl Fn(&Build) -> bool,
        if_broken: IfBroken,
    ) -> Result<Vec<String>, ChangeError> {
        let mut warnings = Vec::new();
        for build in self.next.setup.library.iter().filter(|build| is_affected(build)).cloned().collect::<Vec<_>>() {
            let cause = match Draft::read(build.text.clone(), self.tables()) {
                Ok(draft) => {
                    self.put_knowledge_base(draft)?;
                    continue;
                }
                Err(faults) => faults.first().map(spell_fault).unwrap_or_default(),
            };
            if if_broken == IfBroken::Refuse {
                let help =
                    "if the table's route gets ?ifBroken=keep, it stays on the earlier rows until it is uploaded again";
                return Err(ChangeError::Refused(format!("this would break {build}: {cause}; {help}")));
            }
            warnings.push(format!("{build} stays on the earlier rows until it is uploaded again: {cause}"));
        }
        Ok(warnings)
    }
}

/// On one line.
pub(crate) fn spell_fault(Fault { at, message, help }: &Fault) -> String {
    let help = help.as_ref().map(|help| format!("; {help}")).unwrap_or_default();
    format!("line {}, column {}: {message}{help}", at.line, at.column + 1)
}
