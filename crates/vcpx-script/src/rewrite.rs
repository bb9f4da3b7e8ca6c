//! Small changes to a script's text, around two faults of Boa 0.22 that give wrong values silently.

use std::borrow::Cow;
use std::ops::Range;

use oxc_ast::AstKind;
use oxc_ast::ast::{BinaryExpression, Expression, StaticMemberExpression};
use oxc_semantic::{NodeId, Semantic};
use oxc_span::GetSpan;

/// A permanent global whose value is `"length"`.
pub(crate) const LENGTH_ALIAS: &str = "$$len";

type Edit = (Range<usize>, String);

/// The same program, on the same lines.
pub(crate) fn for_boa<'a>(text: &'a str, semantic: &Semantic<'_>) -> Cow<'a, str> {
    let mut edits: Vec<Edit> = Vec::new();
    for (id, node) in semantic.nodes().iter_enumerated() {
        match node.kind() {
            AstKind::StaticMemberExpression(member) => {
                edits.extend(write_to_length(member, id, text, semantic).into_iter().flatten())
            }
            AstKind::BinaryExpression(binary) => edits.extend(operand_that_changes(binary, id, semantic)),
            _ => {}
        }
    }
    if edits.is_empty() {
        return Cow::Borrowed(text);
    }
    edits.sort_by_key(|(range, _)| range.start);
    let (mut rewritten, mut copied) = (String::with_capacity(text.len()), 0);
    for (range, replacement) in edits {
        rewritten.extend([&text[copied..range.start], &replacement]);
        copied = range.end;
    }
    Cow::Owned(rewritten + &text[copied..])
}

/// From the second time that `array.length = n` runs, Boa's inline cache stores the number and
/// leaves the elements as they are. A computed member has no cache, so `.length` becomes `[$$len]`,
/// which is just as wide.
fn write_to_length(
    member: &StaticMemberExpression<'_>,
    id: NodeId,
    text: &str,
    semantic: &Semantic<'_>,
) -> Option<[Edit; 2]> {
    if member.property.name != "length" {
        return None;
    }
    let target =
        match semantic.nodes().ancestor_kinds(id).find(|kind| !matches!(kind, AstKind::ParenthesizedExpression(_)))? {
            AstKind::AssignmentExpression(assignment) => assignment.left.span(),
            AstKind::UpdateExpression(update) => update.argument.span(),
            AstKind::ArrayAssignmentTarget(_) => member.span,
            AstKind::AssignmentTargetWithDefault(target) => target.binding.span(),
            AstKind::AssignmentTargetPropertyProperty(property) => property.binding.span(),
            _ => return None,
        };
    let name = member.property.span.start as usize..member.property.span.end as usize;
    let after_object = member.object.span().end as usize;
    let dot = after_object + text[after_object..name.start].find(|c: char| !c.is_whitespace())?;
    (target.contains_inclusive(member.span) && text[dot..].starts_with('.'))
        .then(|| [(dot..dot + 1, "[".to_owned()), (name, format!("{LENGTH_ALIAS}]"))])
}

/// In `a + (a = 2)` and `i + i++`, Boa reads a local variable on the left only after the right side
/// has changed it. As `(a)` it is copied first. The rest of the line moves by two columns.
fn operand_that_changes(binary: &BinaryExpression<'_>, id: NodeId, semantic: &Semantic<'_>) -> Option<Edit> {
    let Expression::Identifier(left) = &binary.left else { return None };
    if binary.right.is_literal() || binary.right.is_identifier_reference() {
        return None;
    }
    let (scoping, right) = (semantic.scoping(), binary.right.span());
    let variable = scoping.get_reference(left.reference_id()).symbol_id()?;
    let mut writes = scoping.get_resolved_references(variable).filter(|reference| reference.is_write());
    // At the start of a statement the value is unused, and after a line with no semicolon a
    // bracket would call that line's value.
    let starts_statement =
        |kind| matches!(kind, AstKind::ExpressionStatement(statement) if statement.span.start == left.span.start);
    let is_needed = writes.any(|write| right.contains_inclusive(semantic.reference_span(write)))
        && !semantic.nodes().ancestor_kinds(id).any(starts_statement);
    is_needed.then(|| (left.span.start as usize..left.span.end as usize, format!("({})", left.name)))
}
