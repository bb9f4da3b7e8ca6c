//! From one file's syntax tree to the model.

mod expressions;

use std::collections::HashMap;

use oxc_ast::AstKind;
use oxc_ast::ast::{
    AssignmentOperator, BinaryOperator, BindingIdentifier, Expression, FormalParameters, IdentifierReference,
    UnaryOperator,
};
use oxc_semantic::{NodeId, Semantic, SymbolFlags, SymbolId};
use oxc_span::{GetSpan, Span};

use super::model::{Access, Form, Model, Operation, Place, Term, TermId, TopLevelFunction, Usage};

pub(super) fn lower(model: &mut Model, file: usize, semantic: &Semantic<'_>) {
    model.local_names.resize_with(file, Default::default);
    model.local_names.push(semantic.scoping().symbol_names().map(str::to_owned).collect());
    let mut lowering = Lowering { model, file, semantic, locals: HashMap::new(), lowered: HashMap::new() };
    for (id, node) in semantic.nodes().iter_enumerated() {
        lowering.visit(id, node.kind());
    }
}

struct Lowering<'m, 's, 'a> {
    model: &'m mut Model,
    file: usize,
    semantic: &'s Semantic<'a>,
    locals: HashMap<SymbolId, TermId>,
    /// Members, calls and functions, which are reached both as nodes and as parts of one.
    lowered: HashMap<Span, TermId>,
}

impl<'a> Lowering<'_, '_, 'a> {
    fn visit(&mut self, id: NodeId, kind: AstKind<'a>) {
        match kind {
            AstKind::BindingIdentifier(binding) => self.bind(id, binding),
            AstKind::IdentifierReference(reference) => self.refer(id, reference),
            AstKind::ThisExpression(_) if self.this_is_global(id) => self.note_use_of_global_object(id),
            AstKind::ObjectProperty(property) => {
                self.model.property_names.extend(property.key.static_name().map(Into::into))
            }
            AstKind::CallExpression(call) => drop(self.call(call)),
            AstKind::StaticMemberExpression(member) => {
                self.access(id, &member.object, &member.property.name, member.property.span);
            }
            AstKind::ComputedMemberExpression(member) => {
                if let Some(name) = member.static_property_name() {
                    self.access(id, &member.object, &name, member.expression.span());
                }
            }
            AstKind::ReturnStatement(statement) => {
                let owner = self.semantic.nodes().ancestor_kinds(id).find_map(|kind| match kind {
                    AstKind::Function(function) => Some((function.span, &function.params)),
                    AstKind::ArrowFunctionExpression(arrow) => Some((arrow.span, &arrow.params)),
                    _ => None,
                });
                if let Some(((span, parameters), value)) = owner.zip(statement.argument.as_ref()) {
                    self.give(span, parameters, Some(value));
                }
            }
            AstKind::Function(function) if function.r#async || function.generator => {
                self.give(function.span, &function.params, None);
            }
            AstKind::ArrowFunctionExpression(arrow) if arrow.r#async => self.give(arrow.span, &arrow.params, None),
            AstKind::ArrowFunctionExpression(arrow) if let Some(value) = arrow.get_expression() => {
                self.give(arrow.span, &arrow.params, Some(value));
            }
            AstKind::BinaryExpression(binary) if !binary.operator.is_relational() => {
                self.operate(&binary.left, &binary.right, binary.operator);
            }
            AstKind::SwitchStatement(switch) => {
                for test in switch.cases.iter().filter_map(|case| case.test.as_ref()) {
                    self.operate(&switch.discriminant, test, BinaryOperator::StrictEquality);
                }
            }
            _ => {}
        }
    }

    fn bind(&mut self, id: NodeId, binding: &BindingIdentifier<'a>) {
        let (nodes, scoping, symbol) = (self.semantic.nodes(), self.semantic.scoping(), binding.symbol_id());
        let variable = self.variable(symbol);
        let parent = nodes.parent_kind(id);
        let is_loop_variable = || {
            let statement = nodes.ancestor_kinds(id).nth(2);
            matches!(statement, Some(AstKind::ForInStatement(_) | AstKind::ForOfStatement(_)))
        };
        let source = match parent {
            AstKind::VariableDeclarator(declarator) if !is_loop_variable() => self.optional(declarator.init.as_ref()),
            AstKind::FormalParameter(parameter) => self.optional(parameter.initializer.as_deref()),
            AstKind::Function(function) => self.function(function.span, &function.params),
            // As in `const { eq } = sap.db()`.
            AstKind::BindingProperty(property)
                if let Some(AstKind::VariableDeclarator(declarator)) = nodes.ancestor_kinds(id).nth(2)
                    && let Some((object, name)) = declarator.init.as_ref().zip(property.key.static_name()) =>
            {
                let member = self.member(property.span, object, &name, property.key.span());
                self.model.accesses.push((member, Access::Read));
                member
            }
            _ => self.add(Term::Opaque, binding.span),
        };
        self.model.assign(variable, source);

        let (name, place) = (binding.name.to_string(), self.place(binding.span));
        let is_declaration = matches!(parent, AstKind::Function(function) if function.is_declaration());
        let holder = nodes.ancestor_kinds(id).nth(1);
        if self.is_global(symbol) {
            self.model.global(&name).is_declared = true;
            if matches!(self.model.term(source), Term::Function { .. }) {
                let text = parent.span().source_text(self.semantic.source_text());
                self.model.functions.push(TopLevelFunction {
                    name,
                    place,
                    term: source,
                    form: match (parent, nodes.ancestor_kinds(id).nth(if is_declaration { 1 } else { 2 })) {
                        (AstKind::Function(function), Some(AstKind::Program(_)))
                            if function.r#async || function.generator =>
                        {
                            Form::Suspending
                        }
                        (AstKind::Function(_), Some(AstKind::Program(_))) => Form::Declaration,
                        (_, Some(AstKind::Program(_))) => Form::Variable,
                        _ => Form::Conditional,
                    },
                    handles_json: ["JSON.parse", "JSON.stringify", "(input)"].iter().any(|sign| text.contains(sign)),
                });
            }
        } else if is_declaration && matches!(holder, Some(AstKind::FunctionBody(_))) {
            let mut earlier =
                scoping.symbol_redeclarations(symbol).iter().take_while(|other| other.span != binding.span);
            if earlier.any(|other| other.flags.contains(SymbolFlags::Function)) {
                self.model.repeated_inner_functions.push((name, place));
            }
        }
    }

    fn refer(&mut self, id: NodeId, identifier: &IdentifierReference<'a>) {
        let (nodes, scoping) = (self.semantic.nodes(), self.semantic.scoping());
        let reference = scoping.get_reference(identifier.reference_id());
        let parent = self.parent(id);
        let mut replaces = reference.is_write();
        if replaces {
            let source = match parent {
                AstKind::AssignmentExpression(assignment) if assignment.operator == AssignmentOperator::Assign => {
                    self.expression(&assignment.right)
                }
                _ => {
                    replaces = !matches!(parent, AstKind::AssignmentExpression(_) | AstKind::UpdateExpression(_));
                    self.add(Term::Opaque, identifier.span)
                }
            };
            let variable = self.identifier(identifier);
            self.model.assign(variable, source);
        }
        let is_called = match parent {
            AstKind::CallExpression(call) => call.callee.without_parentheses().span() == identifier.span,
            AstKind::NewExpression(new) => new.callee.span() == identifier.span,
            _ => false,
        };
        if !is_called && !reference.is_write() {
            let variable = self.identifier(identifier);
            self.model.handed_on.insert(variable);
        }
        if identifier.name == "globalThis" {
            self.note_use_of_global_object(id);
        }
        if reference.symbol_id().is_some_and(|symbol| !self.is_global(symbol)) {
            return;
        }
        let scope = nodes.get_node(id).scope_id();
        let mut scopes = scoping.scope_ancestors(scope).map(|scope| scoping.scope_flags(scope));
        // Inside `with`, any name may be a property.
        if scopes.any(|flags| flags.is_with() || (flags.is_function() && identifier.name == "arguments")) {
            return;
        }
        let usage = match (replaces, is_called) {
            (true, _) if scoping.scope_flags(scope).is_strict_mode() => Usage::AssignedStrictly,
            (true, _) => Usage::Assigned,
            (false, true) => Usage::Called,
            (false, false) => Usage::Read,
        };
        let place = self.place(identifier.span);
        let global = self.model.global(&identifier.name);
        global.is_probed |= is_typeof(parent);
        global.uses.push((place, usage));
    }

    fn access(&mut self, id: NodeId, object: &Expression<'a>, name: &str, name_span: Span) {
        let span = self.semantic.nodes().kind(id).span();
        let holds = |part: Span| part.contains_inclusive(span);
        let access = match self.parent(id) {
            AstKind::AssignmentExpression(assignment) if holds(assignment.left.span()) => Access::Write,
            AstKind::UnaryExpression(unary) if unary.operator == UnaryOperator::Delete => Access::Write,
            AstKind::UnaryExpression(unary) if unary.operator == UnaryOperator::LogicalNot => Access::Probe,
            AstKind::LogicalExpression(logical) if holds(logical.left.span()) => Access::Probe,
            AstKind::ConditionalExpression(choice) if holds(choice.test.span()) => Access::Probe,
            AstKind::CallExpression(call) if call.optional && holds(call.callee.span()) => Access::Probe,
            AstKind::IfStatement(_) => Access::Probe,
            parent if is_typeof(parent) => Access::Probe,
            _ => Access::Read,
        };
        self.model.property_names.extend((access == Access::Write).then(|| name.to_owned()));
        let is_global_object = object.is_specific_id("globalThis")
            || (matches!(object, Expression::ThisExpression(_)) && self.this_is_global(id));
        if access == Access::Write && is_global_object {
            let source = self.add(Term::Opaque, span);
            let global = self.model.global(name);
            global.is_declared = true;
            let variable = global.variable;
            self.model.assign(variable, source);
        }
        let member = self.member(span, object, name, name_span);
        self.model.accesses.push((member, access));
    }

    /// At the top level, and in a function that is called where it stands.
    fn this_is_global(&self, id: NodeId) -> bool {
        let nodes = self.semantic.nodes();
        let owner = nodes
            .ancestor_ids(id)
            .find(|&owner| matches!(nodes.kind(owner), AstKind::Function(_) | AstKind::ClassBody(_)));
        owner.is_none_or(|owner| {
            matches!(self.parent(owner), AstKind::CallExpression(call) if call.callee.span().contains_inclusive(nodes.kind(owner).span()))
        })
    }

    fn note_use_of_global_object(&mut self, id: NodeId) {
        self.model.global_object_escapes |= !matches!(self.parent(id), AstKind::StaticMemberExpression(_));
    }

    fn operate(&mut self, left: &Expression<'a>, right: &Expression<'a>, operator: BinaryOperator) {
        let (operands, is_equality) = ([self.expression(left), self.expression(right)], operator.is_equality());
        self.model.operations.push(Operation { operands, is_equality, place: self.place(left.span()) });
    }

    /// Notes what a function returns, or that it is not to be followed.
    fn give(&mut self, span: Span, parameters: &FormalParameters<'a>, value: Option<&Expression<'a>>) {
        let function = self.function(span, parameters);
        let source = match value {
            Some(value) => self.expression(value),
            None => self.add(Term::Opaque, span),
        };
        if let Term::Function { result, .. } = *self.model.term(function) {
            self.model.assign(result, source);
        }
    }

    fn is_global(&self, symbol: SymbolId) -> bool {
        self.semantic.scoping().symbol_scope_id(symbol) == self.semantic.scoping().root_scope_id()
    }

    fn parent(&self, id: NodeId) -> AstKind<'a> {
        let nodes = self.semantic.nodes();
        let is_wrapper = |kind: &_| matches!(kind, AstKind::ParenthesizedExpression(_) | AstKind::ChainExpression(_));
        nodes.ancestor_kinds(id).find(|kind| !is_wrapper(kind)).unwrap_or_else(|| nodes.kind(id))
    }

    fn add(&mut self, term: Term, span: Span) -> TermId {
        self.model.add(term, self.place(span))
    }

    fn place(&self, span: Span) -> Place {
        Place { file: self.file, offset: span.start }
    }
}

fn is_typeof(kind: AstKind<'_>) -> bool {
    matches!(kind, AstKind::UnaryExpression(unary) if unary.operator == UnaryOperator::Typeof)
}
