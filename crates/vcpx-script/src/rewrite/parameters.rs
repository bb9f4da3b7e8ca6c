//! A parameter that the function declares again.

use oxc_ast::AstKind;
use oxc_ast::ast::{ArrowFunctionBody, BindingPattern, FormalParameter};
use oxc_semantic::{NodeId, Semantic, SymbolFlags};
use oxc_span::Span;

use super::Edit;

/// Where parameters have default values, a `var` with one's name is another variable, which starts with its value. Boa
/// throws as it copies that. So the parameter gets another name, and the function copies it itself.
pub(super) fn declared_again(
    parameter: &FormalParameter<'_>,
    id: NodeId,
    semantic: &Semantic<'_>,
) -> Option<[Edit; 2]> {
    let BindingPattern::BindingIdentifier(binding) = &parameter.pattern else { return None };
    let (scoping, name) = (semantic.scoping(), binding.name);
    let declarations = scoping.symbol_redeclarations(binding.symbol_id());
    if declarations.is_empty() || declarations.iter().any(|other| other.flags.contains(SymbolFlags::Function)) {
        return None;
    }
    let (list, body) = match semantic.nodes().ancestor_kinds(id).nth(1)? {
        AstKind::Function(function) => (&function.params, function.body.as_ref()?),
        AstKind::ArrowFunctionExpression(arrow) if let ArrowFunctionBody::FunctionBody(body) = &arrow.body => {
            (&arrow.params, body)
        }
        _ => return None,
    };
    let is_plain = list.items.iter().all(|item| item.initializer.is_none() && item.pattern.is_binding_identifier());
    let mut uses = scoping.get_resolved_references(binding.symbol_id());
    let is_in_a_default = uses.any(|read| list.span.contains_inclusive(semantic.reference_span(read)));
    (!is_plain && !is_in_a_default).then(|| {
        [
            (Span::empty(binding.span.end), "$$given".to_owned()),
            (Span::empty(body.span.start + 1), format!("var {name}={name}$$given;")),
        ]
    })
}
