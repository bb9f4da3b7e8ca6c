//! A way around a fault of Boa 0.22 in `array.length = n`.
//!
//! From the second time that such a line runs, Boa's inline cache stores the number and leaves the
//! elements as they are. A computed member has no cache, so each `.length` that is written to
//! becomes `[$$len]`, which is just as wide: every place in the file stays where it was.

use std::borrow::Cow;

use oxc_ast::AstKind;
use oxc_semantic::Semantic;
use oxc_span::GetSpan;

/// A permanent global whose value is `"length"`.
pub(crate) const ALIAS: &str = "$$len";

pub(crate) fn rewrite_writes<'a>(text: &'a str, semantic: &Semantic<'_>) -> Cow<'a, str> {
    let mut rewritten = Cow::Borrowed(text);
    let nodes = semantic.nodes();
    for (id, node) in nodes.iter_enumerated() {
        let AstKind::StaticMemberExpression(member) = node.kind() else { continue };
        let name = member.property.span;
        let target = match nodes.ancestor_kinds(id).find(|kind| !matches!(kind, AstKind::ParenthesizedExpression(_))) {
            _ if name.source_text(text) != "length" => continue,
            Some(AstKind::AssignmentExpression(assignment)) => assignment.left.span(),
            Some(AstKind::UpdateExpression(update)) => update.argument.span(),
            Some(AstKind::ArrayAssignmentTarget(_)) => member.span,
            Some(AstKind::AssignmentTargetWithDefault(target)) => target.binding.span(),
            Some(AstKind::AssignmentTargetPropertyProperty(property)) => property.binding.span(),
            _ => continue,
        };
        let before = text[..name.start as usize].trim_end();
        if target.contains_inclusive(member.span) && before.ends_with('.') {
            rewritten.to_mut().replace_range(before.len() - 1..before.len(), "[");
            rewritten.to_mut().replace_range(name.start as usize..name.end as usize, &format!("{ALIAS}]"));
        }
    }
    rewritten
}
