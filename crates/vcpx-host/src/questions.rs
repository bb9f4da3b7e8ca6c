//! Answers a worker's questions about the knowledge base and the configuration. They are recorded
//! and replayed as selects are.

use std::fmt::Write;

use vcpx_script::protocol::{Cell, Entry, Failure, Literal, Question, Rows, Subject};
use vcpx_tables::View;

use crate::SelectRecord;
use crate::record::Selects;

/// What `sap.cfg().kb()`, `sap.cfg().instance()` and `sap.commerce()` see during one call.
pub trait Model {
    /// The worker is not trusted to have asked something that makes sense.
    ///
    /// # Errors
    /// With the message that the script is thrown.
    fn answer(&mut self, question: &Question) -> Result<serde_json::Value, String>;

    /// The items as the caller's own transaction has them, in place of those that are committed.
    fn view(&self) -> Option<&dyn View> {
        None
    }
}

/// For a call that no configuration makes.
pub struct NoModel;

impl Model for NoModel {
    fn answer(&mut self, question: &Question) -> Result<serde_json::Value, String> {
        Err(match question.subject {
            // Only a record can have given the script an instance. The caller compares the changes.
            Subject::Instance(_) if is_change(&question.method) => return Ok(serde_json::Value::Null),
            Subject::KnowledgeBase => "sap.cfg().kb() has no knowledge base in this call".to_owned(),
            Subject::Commerce => {
                format!("{} works only while an item is saved or removed, or in a listener", question.method)
            }
            Subject::Cfg => "sap.cfg().instance() works only while a procedure calls this as a PFUNCTION".to_owned(),
            Subject::Instance(_) => {
                format!("the recorded call has no answer to {}, so this script cannot be tried on it", spell(question))
            }
        })
    }
}

/// The questions of one call.
pub(crate) struct Questions<'a> {
    model: &'a mut dyn Model,
    /// A question's answer depends on the changes before it, so its text in a record counts them.
    changes: usize,
}

impl<'a> Questions<'a> {
    pub(crate) fn to(model: &'a mut dyn Model) -> Self {
        Self { model, changes: 0 }
    }

    pub(crate) fn view(&self) -> Option<&dyn View> {
        self.model.view()
    }

    pub(crate) fn answer(&mut self, question: &Question, selects: &mut Selects<'_>) -> Result<Rows, Failure> {
        let mut text = spell(question);
        if is_change(&question.method) {
            self.changes += 1;
        } else if self.changes > 0 && matches!(question.subject, Subject::Instance(_)) {
            let _ = write!(text, " after change {}", self.changes);
        }
        let answer = selects.replay(&text).unwrap_or_else(|| {
            let json = self.model.answer(question).map_err(Failure::new)?.to_string();
            Ok(Rows { columns: vec!["JSON".to_owned()], cells: vec![Cell::One(Entry::Value(Literal::Text(json)))] })
        });
        selects.keep(text, &answer);
        answer
    }
}

impl SelectRecord {
    /// Whether it is no select, but a PFUNCTION's change to its configuration.
    pub fn is_change(&self) -> bool {
        // A path holds no bracket.
        self.text
            .strip_prefix("instance(")
            .and_then(|rest| rest.split_once(")."))
            .is_some_and(|(_, call)| is_change(call))
    }
}

fn is_change(method: &str) -> bool {
    method.starts_with("set") || method.starts_with("delete")
}

/// Equal questions have equal texts, in every release.
fn spell(Question { subject, method, arguments }: &Question) -> String {
    let quoted = |text: &String| serde_json::Value::from(text.as_str()).to_string();
    let subject = match subject {
        Subject::Commerce => "commerce()".to_owned(),
        Subject::Cfg => "cfg()".to_owned(),
        Subject::KnowledgeBase => "kb()".to_owned(),
        Subject::Instance(name) => format!("instance({})", quoted(name)),
    };
    format!("{subject}.{method}({})", arguments.iter().map(quoted).collect::<Vec<_>>().join(", "))
}
