//! The type system: what the built-in types and the items.xml files add up to.

mod attributes;
mod declarations;
mod describe;
mod indexes;
mod schema;
mod xml;

use std::sync::Arc;

use compact_str::CompactString;
use foldhash::HashMap;
use vcpx_tables::{quote, suggestion};

use crate::fault::Outcome;
use crate::value::{Item, Value};
use crate::{Fault, Ground, Notes, SourceFile};

pub(crate) const BASE: &str = include_str!("base-items.xml");
const BASE_NAME: &str = "the built-in types";

/// A position in [`Types`].
pub(crate) type TypeId = usize;

/// All types of a tenant. Codes and qualifiers ignore case.
#[derive(Debug)]
pub(crate) struct Types {
    all: Vec<ItemType>,
    by_key: HashMap<CompactString, TypeId>,
}

#[derive(Debug, Default)]
pub(crate) struct ItemType {
    pub(crate) code: String,
    /// In lower case, as it is stored.
    pub(crate) key: CompactString,
    /// Itself, and then its supertypes.
    pub(crate) lineage: Vec<TypeId>,
    /// Itself, and then its subtypes, the nearest first.
    pub(crate) family: Vec<TypeId>,
    pub(crate) role: Role,
    pub(crate) is_abstract: bool,
    pub(crate) is_singleton: bool,
    pub(crate) is_placeholder: bool,
    /// The inherited ones first.
    pub(crate) attributes: Vec<Arc<Attribute>>,
    /// The inherited ones too. That of the unique attributes comes first.
    pub(crate) indexes: Vec<Index>,
}

#[derive(Debug, Default, PartialEq)]
pub(crate) enum Role {
    #[default]
    Ordinary,
    /// Its items stand for the types.
    Meta,
    Enum {
        is_dynamic: bool,
        values: Vec<String>,
    },
    /// It has no items, but its pairs are read and written as if it had.
    Relation(Relation),
}

#[derive(Debug, PartialEq)]
pub(crate) struct Relation {
    /// Of a one-to-many relation: the key of the attribute that holds it, and the end whose items have that attribute.
    pub(crate) held_by: Option<(CompactString, End)>,
    pub(crate) is_ordered: bool,
    pub(crate) is_localized: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    Source,
    Target,
}

#[derive(Debug, Clone)]
pub(crate) struct Attribute {
    pub(crate) name: String,
    /// In lower case, as it is stored.
    pub(crate) key: CompactString,
    /// The first type to have it.
    pub(crate) declarer: TypeId,
    /// For one language, if it is localized.
    pub(crate) kind: Kind,
    pub(crate) is_localized: bool,
    pub(crate) storage: Storage,
    pub(crate) modifiers: Modifiers,
    pub(crate) preset: Option<Preset>,
    /// The key of the attribute whose elements it must be one of.
    pub(crate) selection_of: Option<CompactString>,
    /// The item is a part of the one that this refers to.
    pub(crate) leads_to_owner: bool,
    /// It holds a one-to-one relation.
    is_exclusive: bool,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Modifiers {
    pub(crate) is_hidden: bool,
    pub(crate) is_read_only: bool,
    pub(crate) is_unsearchable: bool,
    pub(crate) is_mandatory: bool,
    pub(crate) is_initial: bool,
    pub(crate) is_part_of: bool,
    pub(crate) is_unique: bool,
    /// What it refers to cannot be removed.
    pub(crate) restricts: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Kind {
    Text,
    /// With its bits.
    Integer(u32),
    Number,
    Truth,
    Time,
    Item(TypeId),
    List(Box<Kind>),
    Set(Box<Kind>),
    Map(Box<(Kind, Kind)>),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Storage {
    Body,
    Pk,
    Type,
    Created,
    Modified,
    /// The items whose attribute of this key refers to this item.
    Inverse(CompactString),
    /// The pairs of a many-to-many relation in which this item is at this end.
    Links(CompactString, End),
    /// With the name of the function that gives it.
    Dynamic(String),
}

/// A default value.
#[derive(Debug, Clone)]
pub(crate) enum Preset {
    Value(Value),
    /// The code of an enum's value.
    Code(String),
}

#[derive(Debug, Clone)]
pub(crate) struct Index {
    pub(crate) name: String,
    /// The items of this type, with its subtypes, are compared.
    pub(crate) scope: TypeId,
    /// Each attribute, and whether its case is ignored.
    pub(crate) parts: Vec<(Arc<Attribute>, bool)>,
    pub(crate) is_unique: bool,
}

impl Types {
    /// The built-in types and those of `files`, in any order. None if there is an error.
    pub(crate) fn read(files: &[SourceFile]) -> (Option<Self>, Notes) {
        let (base, mut notes) = (SourceFile { name: BASE_NAME.to_owned(), text: BASE.to_owned() }, Notes::default());
        let mut roots = Vec::new();
        for file in [&base].into_iter().chain(files) {
            match xml::Element::parse(file) {
                Ok(root) if root.name == "items" => {
                    schema::check(&root, &mut notes);
                    roots.push(root);
                }
                Ok(root) => notes.error(root.note(format!("an items.xml begins with <items>, not <{}>", root.name))),
                Err(note) => notes.error(note),
            }
        }
        let types = (notes.error_count == 0).then(|| declarations::resolve(&roots, &mut notes));
        notes.sort(files);
        (types.filter(|_| notes.error_count == 0), notes)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (TypeId, &ItemType)> + Clone {
        self.all.iter().enumerate()
    }

    pub(crate) fn get(&self, code: &str) -> Option<TypeId> {
        self.by_key.get(code).or_else(|| self.by_key.get(&key_of(code))).copied()
    }

    pub(crate) fn find(&self, code: &str) -> Outcome<TypeId> {
        self.get(code).ok_or_else(|| {
            let hint = suggestion(code, self.all.iter().map(|own| own.code.as_str()));
            Fault::new(Ground::Unknown, format!("there is no type {}{hint}", quote(code)))
        })
    }

    /// One of base-items.xml, which no file can take away.
    pub(crate) fn built_in(&self, code: &str) -> TypeId {
        self.get(code).expect("the type is built in")
    }

    pub(crate) fn is_a(&self, kind: TypeId, supertype: TypeId) -> bool {
        self[kind].lineage.contains(&supertype)
    }

    /// Whether its items are named by their codes alone, as an enum's values and the types are.
    pub(crate) fn is_coded(&self, kind: TypeId) -> bool {
        matches!(self[kind].role, Role::Enum { .. } | Role::Meta)
    }

    /// Of the type, or else of the nearest subtype that has it.
    pub(crate) fn attribute_in_family(&self, kind: TypeId, name: &str) -> Outcome<&Arc<Attribute>> {
        self[kind].family.iter().find_map(|own| self[*own].get(name)).map_or_else(|| self[kind].find(name), Ok)
    }
}

impl std::ops::Index<TypeId> for Types {
    type Output = ItemType;

    fn index(&self, id: TypeId) -> &ItemType {
        &self.all[id]
    }
}

impl ItemType {
    pub(crate) fn get(&self, name: &str) -> Option<&Arc<Attribute>> {
        self.attributes.iter().find(|own| own.key.eq_ignore_ascii_case(name))
    }

    pub(crate) fn find(&self, name: &str) -> Outcome<&Arc<Attribute>> {
        self.get(name).ok_or_else(|| {
            let hint = suggestion(name, self.attributes.iter().map(|own| own.name.as_str()));
            Fault::invalid(format!("{} has no attribute {}{hint}", self.code, quote(name)))
        })
    }

    /// The attributes that tell its items apart, if any do.
    pub(crate) fn unique_key(&self) -> impl Iterator<Item = &Arc<Attribute>> + Clone {
        self.indexes
            .iter()
            .find(|index| index.is_unique && !index.parts[0].0.is_exclusive)
            .into_iter()
            .flat_map(|index| &index.parts)
            .map(|(own, _)| own)
    }

    /// Whether the item is a value of this enum that an items.xml lists.
    pub(crate) fn declares(&self, item: &Item) -> bool {
        let Role::Enum { values, .. } = &self.role else { return false };
        values.iter().any(|code| Some(code.as_str()) == item.text("code"))
    }

    /// Whether all of its items come from items.xml files.
    pub(crate) fn is_fixed(&self) -> bool {
        matches!(self.role, Role::Meta | Role::Enum { is_dynamic: false, .. })
    }

    pub(crate) fn relation(&self) -> Option<&Relation> {
        if let Role::Relation(relation) = &self.role { Some(relation) } else { None }
    }
}

impl Attribute {
    /// Whether it is kept outside its item.
    pub(crate) fn is_related(&self) -> bool {
        matches!(self.storage, Storage::Inverse(_) | Storage::Links(..))
    }
}

impl Kind {
    /// A single value is its own element.
    pub(crate) fn element(&self) -> &Self {
        if let Self::List(element) | Self::Set(element) = self { element } else { self }
    }

    pub(crate) fn is_collection(&self) -> bool {
        matches!(self, Self::List(_) | Self::Set(_))
    }

    pub(crate) fn is_single(&self) -> bool {
        !matches!(self, Self::List(_) | Self::Set(_) | Self::Map(_))
    }

    pub(crate) fn as_item(&self) -> Option<TypeId> {
        if let Self::Item(kind) = self { Some(*kind) } else { None }
    }
}

impl End {
    pub(crate) fn other(self) -> Self {
        if self == Self::Source { Self::Target } else { Self::Source }
    }
}

pub(crate) fn key_of(name: &str) -> CompactString {
    name.chars().map(|character| character.to_ascii_lowercase()).collect()
}
