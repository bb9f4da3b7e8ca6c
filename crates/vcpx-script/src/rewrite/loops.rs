//! Ways out of loops that Boa gets wrong.
//!
//! It keeps the iterators of a function's `for…of` and `for…in` loops on a stack. Two ways of leaving a loop leave its
//! iterator there, and the enclosing loop then goes on with that one's values.

use std::collections::HashSet;

use oxc_ast::AstKind;
use oxc_ast::ast::{BreakStatement, ContinueStatement, ForInStatement, ForStatementLeft, Statement};
use oxc_semantic::{NodeId, Semantic};
use oxc_span::{GetSpan, Span};

use super::{Edit, token_between};

/// `break LABEL` leaves the iterators of the inner loops that it crosses, while `continue` closes them. So those loops
/// get a plain loop around them, which the jump continues, and whose second round breaks to the label.
///
/// `exits` names the plain loops that have been added.
pub(super) fn break_out_of_loops(
    jump: &BreakStatement<'_>,
    id: NodeId,
    semantic: &Semantic<'_>,
    exits: &mut HashSet<String>,
) -> Option<Vec<Edit>> {
    let (label, nodes) = (jump.label.as_ref()?, semantic.nodes());
    let is_target = |kind| matches!(kind, AstKind::LabeledStatement(found) if found.label.name == label.name);
    let inner = nodes.ancestor_ids(id).take_while(|&node| !is_target(nodes.kind(node)));
    let outermost =
        inner.filter(|&node| has_iterator(nodes.kind(node)) && !is_target(nodes.parent_kind(node))).last()?;
    // A loop's labels must stay right before it.
    let labels = || nodes.ancestor_kinds(outermost).take_while(|kind| matches!(kind, AstKind::LabeledStatement(_)));
    let crossed = labels().last().unwrap_or_else(|| nodes.kind(outermost)).span();
    let onward = if labels().any(is_target) { "" } else { label.name.as_str() };

    let suffix = format!("$${}", crossed.start);
    let exit = format!("{}{suffix}", label.name);
    let mut edits =
        vec![(Span::sized(jump.span.start, 5), "continue".to_owned()), (Span::empty(label.span.end), suffix)];
    if exits.insert(exit.clone()) {
        let opening = format!(" {exit}:for(let $$left=0;;$$left=1){{if($$left)break {onward};");
        edits.extend([(Span::empty(crossed.start), opening), (Span::empty(crossed.end), ";break}".to_owned())]);
    }
    Some(edits)
}

/// An exception leaves the iterator of a `for…in`, but not that of a `for…of`. So where one can be caught inside
/// another such loop, the keys come from a generator.
pub(super) fn for_in_under_try(walk: &ForInStatement<'_>, id: NodeId, semantic: &Semantic<'_>) -> Option<[Edit; 2]> {
    let is_function =
        |kind: &_| matches!(kind, AstKind::Function(_) | AstKind::ArrowFunctionExpression(_) | AstKind::StaticBlock(_));
    let around = semantic.nodes().ancestor_kinds(id).take_while(|kind| !is_function(kind));
    let is_at_risk = around.skip_while(|kind| !matches!(kind, AstKind::TryStatement(_))).any(has_iterator);
    let only_before_in = match &walk.left {
        ForStatementLeft::VariableDeclaration(variable) => variable.has_init(),
        ForStatementLeft::AssignmentTargetIdentifier(variable) => ["async", "let"].contains(&variable.name.as_str()),
        _ => false,
    };
    if !is_at_risk || only_before_in {
        return None;
    }
    let keyword = token_between(walk.left.span(), "in", walk.right.span(), semantic)?;
    Some([
        (keyword, "of(function*(o){for(var k in o)yield k})((".to_owned()),
        (Span::empty(walk.right.span().end), "))".to_owned()),
    ])
}

/// Of a loop's labels, Boa can continue only the last. With another it starts the loop anew.
pub(super) fn continue_by_outer_label(
    jump: &ContinueStatement<'_>,
    id: NodeId,
    semantic: &Semantic<'_>,
) -> Option<Edit> {
    let label = jump.label.as_ref()?;
    let mut last = semantic.nodes().ancestor_kinds(id).find_map(|kind| match kind {
        AstKind::LabeledStatement(found) if found.label.name == label.name => Some(found),
        _ => None,
    })?;
    while let Statement::LabeledStatement(next) = &last.body {
        last = next;
    }
    (last.label.name != label.name).then(|| (label.span, last.label.name.to_string()))
}

fn has_iterator(kind: AstKind<'_>) -> bool {
    matches!(kind, AstKind::ForInStatement(_) | AstKind::ForOfStatement(_))
}
