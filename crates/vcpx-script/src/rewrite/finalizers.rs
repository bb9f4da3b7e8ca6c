//! `finally` blocks that lose what is on its way out.

use oxc_ast::AstKind;
use oxc_ast::ast::{BlockStatement, TryStatement};
use oxc_semantic::{NodeId, Semantic};
use oxc_span::{GetSpan, Span};

use super::Edit;

/// While `finally` runs, Boa keeps what `catch` has thrown in its one place for a pending exception. Another `catch`
/// takes it from there, and after a `return` it stays, to be thrown elsewhere. A `try` with only `finally` holds on to it.
pub(super) fn catch_with_finally(statement: &TryStatement<'_>) -> Option<[Edit; 2]> {
    let handler = statement.handler.as_ref().filter(|_| statement.finalizer.is_some())?;
    Some([(Span::sized(statement.span.start, 3), "try{try".to_owned()), (last_brace(&handler.body), "}}".to_owned())])
}

/// While `finally` runs, the value to return waits on Boa's stack, and an exception that is caught meanwhile buries it.
/// A function clears the stack when it returns, so the block becomes one, unless that would change its meaning.
pub(super) fn finally_that_catches(statement: &TryStatement<'_>, semantic: &Semantic<'_>) -> Option<[Edit; 2]> {
    let (block, nodes) = (statement.finalizer.as_deref()?, semantic.nodes());
    // A node's descendants have the numbers right after its own.
    let later = (block.node_id().index() + 1..nodes.len()).map(|index| nodes.kind(NodeId::new(index)));
    let inside = later.take_while(|kind| block.span.contains_inclusive(kind.span()));
    let catches = inside.clone().any(|kind| matches!(kind, AstKind::CatchClause(_)));
    (catches && !inside.clone().any(needs_its_function))
        .then(|| [(Span::sized(block.span.start, 1), "{(()=>{".to_owned()), (last_brace(block), "})()}".to_owned())])
}

fn needs_its_function(kind: AstKind<'_>) -> bool {
    match kind {
        AstKind::ReturnStatement(_) | AstKind::BreakStatement(_) | AstKind::ContinueStatement(_) => true,
        AstKind::YieldExpression(_) | AstKind::AwaitExpression(_) => true,
        AstKind::ForOfStatement(walk) => walk.r#await,
        AstKind::VariableDeclaration(variables) => variables.kind.is_var(),
        AstKind::Function(function) => function.is_declaration(),
        AstKind::CallExpression(call) => call.callee.is_specific_id("eval"),
        _ => false,
    }
}

fn last_brace(block: &BlockStatement<'_>) -> Span {
    Span::sized(block.span.end - 1, 1)
}
