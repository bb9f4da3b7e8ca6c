//! Small changes to a script's text, around faults of Boa 0.22 in ordinary code.

mod expressions;
mod finalizers;
mod loops;
mod parameters;

use std::borrow::Cow;
use std::collections::HashSet;

use oxc_ast::AstKind;
use oxc_semantic::Semantic;
use oxc_span::Span;

use crate::outline::Locator;
use crate::protocol::{Position, SourceFile};

/// A permanent global whose value is `"length"`.
pub(crate) const LENGTH_ALIAS: &str = "$$len";

/// The place of each change to an archive's text, in their order, and the columns that it has added.
#[derive(Default)]
pub(crate) struct Shifts(Vec<(Position, i32)>);

/// A part of the text, and what takes its place. Neither has a line break.
type Edit = (Span, String);

/// The same program, on the same lines.
pub(crate) fn for_boa<'a>(file: &'a SourceFile, semantic: &Semantic<'_>, shifts: &mut Shifts) -> Cow<'a, str> {
    let (text, mut edits, mut exits) = (file.text.as_str(), Vec::<Edit>::new(), HashSet::new());
    for (id, node) in semantic.nodes().iter_enumerated() {
        match node.kind() {
            AstKind::StaticMemberExpression(member) => {
                edits.extend(expressions::write_to_length(member, id, semantic).into_iter().flatten())
            }
            AstKind::BinaryExpression(binary) => edits.extend(expressions::operand_that_changes(binary, id, semantic)),
            AstKind::UpdateExpression(update) => edits.extend(expressions::old_value_of_counter(update, id, semantic)),
            AstKind::BreakStatement(jump) => {
                edits.extend(loops::break_out_of_loops(jump, id, semantic, &mut exits).into_iter().flatten())
            }
            AstKind::ContinueStatement(jump) => edits.extend(loops::continue_by_outer_label(jump, id, semantic)),
            AstKind::ForInStatement(walk) => {
                edits.extend(loops::for_in_under_try(walk, id, semantic).into_iter().flatten())
            }
            AstKind::FormalParameter(parameter) => {
                edits.extend(parameters::declared_again(parameter, id, semantic).into_iter().flatten())
            }
            AstKind::TryStatement(statement) => {
                edits.extend(finalizers::catch_with_finally(statement).into_iter().flatten());
                edits.extend(finalizers::finally_that_catches(statement, semantic).into_iter().flatten());
            }
            _ => {}
        }
    }
    if edits.is_empty() {
        return Cow::Borrowed(text);
    }
    // Insertions at one place stay in the order of the nodes that asked for them.
    edits.sort_by_key(|(span, _)| (span.start, span.end));
    let (mut rewritten, mut copied, mut locator) = (String::with_capacity(text.len()), 0, Locator::new(file));
    for (span, replacement) in edits {
        let growth = replacement.chars().count() as i32 - span.source_text(text).chars().count() as i32;
        shifts.0.extend((growth != 0).then(|| (locator.find(span.start), growth)));
        rewritten.extend([&text[copied..span.start as usize], &replacement]);
        copied = span.end as usize;
    }
    Cow::Owned(rewritten + &text[copied..])
}

/// The place of `token` between two nodes, where there is otherwise only white space, brackets and comments.
fn token_between(before: Span, token: &str, after: Span, semantic: &Semantic<'_>) -> Option<Span> {
    let gap = Span::new(before.end, after.start);
    let places = gap.source_text(semantic.source_text()).match_indices(token);
    let start = places.map(|(offset, _)| gap.start + offset as u32).find(|at| !semantic.is_inside_comment(*at))?;
    Some(Span::sized(start, token.len() as u32))
}

impl Shifts {
    /// Turns a place in the text that Boa was given into that in the uploaded file.
    pub(crate) fn undo(&self, mut place: Position) -> Position {
        for (edit, growth) in &self.0 {
            if edit.line == place.line && edit.column < place.column && edit.file == place.file {
                place.column = place.column.saturating_sub_signed(*growth).max(edit.column);
            }
        }
        place
    }
}
