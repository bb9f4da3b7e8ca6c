//! Expressions that Boa gets wrong.

use oxc_ast::AstKind;
use oxc_ast::ast::{
    BinaryExpression, BinaryOperator, Expression, SimpleAssignmentTarget, StaticMemberExpression, UpdateExpression,
};
use oxc_semantic::{NodeId, Semantic, SymbolId};
use oxc_span::{GetSpan, Span};

use super::{Edit, LENGTH_ALIAS, token_between};

/// From the second time that `array.length = n` runs, Boa's inline cache stores the number and
/// leaves the elements as they are. A computed member has no cache, so `.length` becomes `[$$len]`.
pub(super) fn write_to_length(
    member: &StaticMemberExpression<'_>,
    id: NodeId,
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
    let dot = token_between(member.object.span(), ".", member.property.span, semantic)?;
    target
        .contains_inclusive(member.span)
        .then(|| [(dot, "[".to_owned()), (member.property.span, format!("{LENGTH_ALIAS}]"))])
}

/// In `a + (a = 2)` and `i + i++`, Boa reads a local variable on the left only after the right side
/// has changed it. As `(a)` it is copied first.
pub(super) fn operand_that_changes(binary: &BinaryExpression<'_>, id: NodeId, semantic: &Semantic<'_>) -> Option<Edit> {
    let Expression::Identifier(left) = &binary.left else { return None };
    if binary.right.is_literal() || binary.right.is_identifier_reference() {
        return None;
    }
    let (scoping, right) = (semantic.scoping(), binary.right.span());
    let variable = scoping.get_reference(left.reference_id()).symbol_id()?;
    let mut writes = scoping.get_resolved_references(variable).filter(|reference| reference.is_write());
    let is_needed = writes.any(|write| right.contains_inclusive(semantic.reference_span(write)));
    is_needed.then(|| (left.span, format!("{}({})", separator(id, semantic), left.name)))
}

/// Of a local variable, Boa's `x++` gives the old value as it is, so `"10"` and not 10. Negating twice converts it,
/// also if it is a BigInt.
pub(super) fn old_value_of_counter(update: &UpdateExpression<'_>, id: NodeId, semantic: &Semantic<'_>) -> Option<Edit> {
    let SimpleAssignmentTarget::AssignmentTargetIdentifier(counter) = &update.argument else { return None };
    let scoping = semantic.scoping();
    let variable = scoping.get_reference(counter.reference_id()).symbol_id()?;
    let is_list = |kind: &_| matches!(kind, AstKind::SequenceExpression(_));
    let needs_no_number = match semantic.nodes().ancestor_kinds(id).find(|kind| !is_list(kind))? {
        AstKind::ExpressionStatement(_) => true,
        AstKind::ForStatement(statement) => {
            statement.update.as_ref().is_some_and(|step| step.span().contains_inclusive(update.span))
        }
        // It converts its operands itself, and allows no sign on its left.
        AstKind::BinaryExpression(binary) => binary.operator == BinaryOperator::Exponential,
        _ => false,
    };
    let is_global = scoping.symbol_scope_id(variable) == scoping.root_scope_id();
    let is_needed = !(update.prefix || needs_no_number || is_global || only_counts(variable, semantic));
    is_needed.then(|| (Span::empty(update.span.start), format!("{} - -", separator(id, semantic))))
}

/// Whether the variable starts as a number, and only `++` and `--` change it.
fn only_counts(variable: SymbolId, semantic: &Semantic<'_>) -> bool {
    let AstKind::VariableDeclarator(declarator) = semantic.symbol_declaration(variable).kind() else { return false };
    let scoping = semantic.scoping();
    let mut writes = scoping.get_resolved_references(variable).filter(|reference| reference.is_write());
    declarator.id.is_binding_identifier()
        && matches!(declarator.init, Some(Expression::NumericLiteral(_)))
        && scoping.symbol_redeclarations(variable).is_empty()
        && writes.all(|write| matches!(semantic.nodes().parent_kind(write.node_id()), AstKind::UpdateExpression(_)))
}

/// What must go before a new bracket or sign, which at a statement's start would continue a line without a semicolon.
fn separator(id: NodeId, semantic: &Semantic<'_>) -> &'static str {
    let start = semantic.nodes().kind(id).span().start;
    let mut beginning_here = semantic.nodes().ancestor_kinds(id).take_while(|kind| kind.span().start == start);
    if beginning_here.any(|kind| matches!(kind, AstKind::ExpressionStatement(_))) { "0," } else { "" }
}
