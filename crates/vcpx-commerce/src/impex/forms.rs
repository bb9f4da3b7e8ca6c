//! What a column's cells must look like, worked out once from its attribute and its pattern.

use std::cell::RefCell;
use std::sync::Arc;

use compact_str::CompactString;
use foldhash::HashMap;

use super::header::Node;
use crate::Fault;
use crate::fault::Outcome;
use crate::scalar::Spelling;
use crate::store::Items;
use crate::types::{Attribute, Kind, TypeId};
use crate::value::Pk;

pub(super) enum Form {
    Scalar(Kind, Spelling),
    /// An item of a type, by the first way that finds one.
    Reference(TypeId, Vec<Way>, Known),
    Collection(Box<Form>),
    Map(Box<(Form, Form)>),
}

/// What a reference has found before.
pub(super) struct Known {
    /// Those that it looks items up in.
    pub(super) types: Vec<TypeId>,
    /// By their paths, since those types were last written.
    pub(super) items: RefCell<(u64, HashMap<CompactString, Pk>)>,
}

pub(super) enum Way {
    Pk,
    DocumentId(CompactString),
    Key(TypeId, Vec<Part>),
}

pub(super) struct Part {
    pub(super) attribute: Arc<Attribute>,
    pub(super) language: Option<CompactString>,
    pub(super) default: Option<String>,
    pub(super) form: Form,
}

impl Form {
    /// Also makes the indexes for the keys in the pattern.
    pub(super) fn of(kind: &Kind, node: &Node, spelling: Spelling, items: &mut Items) -> Outcome<Self> {
        let spelling = spelling_of(node, spelling)?;
        Ok(match kind {
            Kind::List(element) | Kind::Set(element) => {
                Self::Collection(Box::new(Self::of(element, node, spelling, items)?))
            }
            Kind::Map(parts) => {
                let bare = Node::default();
                let side = |name| {
                    node.pattern.iter().flatten().find(|own| own.name.eq_ignore_ascii_case(name)).unwrap_or(&bare)
                };
                let key = Self::of(&parts.0, side("key"), spelling.clone(), items)?;
                Self::Map(Box::new((key, Self::of(&parts.1, side("value"), spelling, items)?)))
            }
            Kind::Item(kind) => {
                let by_code = [vec![Node::named("code")]];
                let pattern =
                    if node.pattern.is_empty() && items.types.is_coded(*kind) { &by_code[..] } else { &node.pattern };
                let ways =
                    pattern.iter().map(|parts| Way::of(*kind, parts, &spelling, items)).collect::<Outcome<Vec<_>>>()?;
                let mut types = vec![*kind];
                ways.iter().flat_map(Way::parts).for_each(|part| part.form.visit_types(&mut |kind| types.push(kind)));
                Self::Reference(
                    *kind,
                    if ways.is_empty() { vec![Way::Pk] } else { ways },
                    Known { types, items: RefCell::default() },
                )
            }
            _ if !node.pattern.is_empty() => {
                return Err(Fault::invalid(format!(
                    "{} is a {}, so it takes no brackets",
                    node.name,
                    items.types.spell(kind)
                )));
            }
            _ => Self::Scalar(kind.clone(), spelling),
        })
    }

    /// The types that it looks items up in.
    fn visit_types(&self, visit: &mut dyn FnMut(TypeId)) {
        match self {
            Self::Scalar(..) => {}
            Self::Reference(.., known) => known.types.iter().copied().for_each(visit),
            Self::Collection(element) => element.visit_types(visit),
            Self::Map(sides) => [&sides.0, &sides.1].into_iter().for_each(|side| side.visit_types(visit)),
        }
    }

    /// How many parts of a path it takes.
    pub(super) fn width(&self) -> usize {
        if let Self::Reference(_, ways, _) = self { ways.iter().map(Way::width).max().unwrap_or(1) } else { 1 }
    }

    /// Whether an empty cell names an item all the same.
    pub(super) fn has_defaults(&self) -> bool {
        let is_given = |part: &Part| part.default.is_some() || part.form.has_defaults();
        matches!(self, Self::Reference(_, ways, _) if ways.iter().all(|way| matches!(way, Way::Key(_, parts) if parts.iter().all(is_given))))
    }
}

impl Way {
    fn of(declared: TypeId, nodes: &[Node], spelling: &Spelling, items: &mut Items) -> Outcome<Self> {
        if let Some(node) = nodes.iter().find(|node| node.name.starts_with('&')) {
            return Ok(Self::DocumentId(node.name.as_str().into()));
        }
        let (types, mut kind, mut parts) = (Arc::clone(&items.types), declared, Vec::new());
        for code in nodes.iter().filter_map(|node| Some(node.name.split_once('.')?.0)) {
            let named = types.find(code.trim())?;
            if !types.is_a(named, declared) && !types.is_a(declared, named) {
                return Err(Fault::invalid(format!("{} is no {}", types[named].code, types[declared].code)));
            }
            kind = if types.is_a(named, kind) { named } else { kind };
        }
        for node in nodes {
            let name = node.name.rsplit('.').next().unwrap_or_default().trim();
            let attribute = Arc::clone(types.attribute_in_family(kind, name)?);
            if types[kind].get(name).is_none() {
                if types[kind]
                    .family
                    .iter()
                    .filter_map(|own| types[*own].get(name))
                    .any(|other| other.declarer != attribute.declarer)
                {
                    return Err(Fault::invalid(format!(
                        "several types have {name}; name one, as in {}.{name}",
                        types[attribute.declarer].code
                    )));
                }
                kind = attribute.declarer;
            }
            let (language, default) = (language_of(&attribute, node), node.get("default").map(str::to_owned));
            parts.push(Part {
                form: Form::of(&attribute.kind, node, spelling.clone(), items)?,
                attribute,
                language,
                default,
            });
        }
        items.ensure_index(parts.iter().map(|part| (&part.attribute, part.language.clone())))?;
        Ok(Self::Key(kind, parts))
    }

    fn parts(&self) -> &[Part] {
        if let Self::Key(_, parts) = self { parts } else { &[] }
    }

    fn width(&self) -> usize {
        self.parts().iter().map(|part| part.form.width()).sum::<usize>().max(1)
    }
}

/// What the node's `dateformat` and `numberformat` make of the spelling around it.
pub(super) fn spelling_of(node: &Node, mut spelling: Spelling) -> Outcome<Spelling> {
    node.get("dateformat")
        .into_iter()
        .try_for_each(|pattern| spelling.set_date_format(pattern))
        .map_err(Fault::invalid)?;
    node.get("numberformat").into_iter().for_each(|pattern| spelling.set_number_format(pattern));
    Ok(spelling)
}

pub(super) fn language_of(attribute: &Attribute, node: &Node) -> Option<CompactString> {
    // The platform takes the session's, which is English unless it is set.
    attribute.is_localized.then(|| node.get("lang").map_or("en", str::trim).into())
}
