//! Makes Boa's three commonest errors say what is at fault, from the source at their place.

use oxc_ast::AstKind;
use oxc_ast::ast::UnaryOperator;
use oxc_semantic::Semantic;
use oxc_span::{GetSpan, Span};

use crate::outline::{Locator, analyse};
use crate::protocol::{Failure, Position, SourceFile};

const NO_OBJECT: &str = "TypeError: cannot convert 'null' or 'undefined' to object";
const NO_FUNCTION: &str = "TypeError: not a callable function";
const MAX_QUOTED: usize = 80;

/// For an error that the script's own code raised, not a built-in that it called.
pub(crate) fn sharpen(failure: &mut Failure, files: &[SourceFile]) {
    let Failure { message, trace, .. } = failure;
    let Some(place) = trace.first_mut() else { return };
    let Some(file) = files.iter().find(|file| file.path == place.file) else { return };
    let undefined = message.strip_prefix("ReferenceError: ").and_then(|rest| rest.strip_suffix(" is not defined"));
    if let Some(name) = undefined {
        if let Ok(Some(read)) = analyse(file, |_, semantic| first_read(name, place.line, file, semantic)) {
            *place = read;
        }
    } else if [NO_OBJECT, NO_FUNCTION].contains(&message.as_str())
        && let Ok(Some(better)) = analyse(file, |_, semantic| name_culprit(message, place, file, semantic))
    {
        *message = better;
    }
}

/// Boa records places for calls, assignments and property reads, but not for variables: it blames
/// the enclosing expression, or the start of the function. The nearest read from there on, other
/// than by `typeof`, is a better guess.
fn first_read(name: &str, line: u32, file: &SourceFile, semantic: &Semantic<'_>) -> Option<Position> {
    let (scoping, nodes) = (semantic.scoping(), semantic.nodes());
    let is_probe = |node| matches!(nodes.parent_kind(node), AstKind::UnaryExpression(unary) if unary.operator == UnaryOperator::Typeof);
    let (_, references) = scoping.root_unresolved_references().iter().find(|(found, _)| found.as_str() == name)?;
    let reads = references
        .iter()
        .map(|&id| scoping.get_reference(id))
        .filter(|read| read.is_read() && !is_probe(read.node_id()));
    let mut offsets: Vec<_> = reads.map(|read| nodes.kind(read.node_id()).span().start).collect();
    offsets.sort_unstable();
    let mut locator = Locator::new(file);
    offsets.into_iter().map(|offset| locator.find(offset)).find(|position| position.line >= line)
}

/// Boa's place is that of the property's name, or of a call's opening bracket.
fn name_culprit(message: &str, place: &Position, file: &SourceFile, semantic: &Semantic<'_>) -> Option<String> {
    let mut suspects: Vec<(u32, Span)> = (semantic.nodes().iter())
        .filter_map(|node| match (message, node.kind()) {
            (NO_OBJECT, AstKind::StaticMemberExpression(member)) => {
                Some((member.property.span.start, member.object.span()))
            }
            (NO_OBJECT, AstKind::ComputedMemberExpression(member)) => {
                Some((member.expression.span().start, member.object.span()))
            }
            (NO_FUNCTION, AstKind::CallExpression(call)) => Some((call.callee.span().end, call.callee.span())),
            _ => None,
        })
        .collect();
    suspects.sort_unstable();
    let mut locator = Locator::new(file);
    let (_, culprit) = suspects.into_iter().find(|(offset, _)| locator.find(*offset) == *place)?;
    let code = Some(culprit.source_text(&file.text)).filter(|code| code.len() <= MAX_QUOTED && !code.contains('\n'))?;
    Some(format!("TypeError: {code} is {}", if message == NO_OBJECT { "null or undefined" } else { "not a function" }))
}
