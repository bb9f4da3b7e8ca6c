//! A knowledge base, checked and with its dependencies parsed. Its parts name each other by their
//! positions in the file, which stored configurations rely on.

pub(crate) mod characteristic;
pub(crate) mod table;

use std::sync::Arc;

use foldhash::HashMap;
use jiff::civil::Date;
use vcpx_tables::{quote, suggestion};
use vcpx_yaml::{Fault, Location};

use crate::domain::Domain;
use crate::language::{Condition, Constraint, Program, Statement};
use crate::{Characteristic, VariantTable};

/// A model of one or more products.
#[derive(Debug)]
#[expect(missing_docs, reason = "the sections of the file")]
pub struct KnowledgeBase {
    pub header: Header,
    pub characteristics: Vec<Characteristic>,
    pub classes: Vec<Class>,
    pub products: Vec<Product>,
    pub dependencies: Vec<Dependency>,
    /// Those that are declared or called, each with its first key.
    pub tables: Vec<(Arc<VariantTable>, Vec<String>)>,
    /// The functions that dependencies call, each with the place of its first call.
    pub called_functions: Vec<(String, Location)>,
    /// What is allowed, but likely a slip.
    pub warnings: Vec<Fault>,
    pub(crate) ids: Ids,
}

/// What tells one knowledge base from another.
#[derive(Debug, Clone)]
#[expect(missing_docs, reason = "the keys of the file")]
pub struct Header {
    pub name: String,
    pub version: String,
    pub id: Option<u32>,
    pub logsys: String,
    pub valid_from: Date,
    pub plant: Option<String>,
    pub bom_application: Option<String>,
    /// There is one if the engine is AVC.
    pub destination: Option<String>,
}

/// A text by its language, in the file's order. The language of a plain text is empty.
#[derive(Debug, Clone, Default)]
pub struct Texts(pub Vec<(String, String)>);

/// What people read in place of an id.
#[derive(Debug, Clone, Default)]
#[expect(missing_docs, reason = "the keys of the file")]
pub struct Label {
    pub name: Texts,
    pub description: Texts,
}

/// A set of characteristics, and of the products that are classified in it.
#[derive(Debug)]
#[expect(missing_docs, reason = "the keys of the file")]
pub struct Class {
    pub id: String,
    pub label: Label,
    pub class_type: u16,
    /// With those that it inherits.
    pub characteristics: Vec<usize>,
    pub multiple_selection: bool,
    /// Itself and all above it.
    pub(crate) lineage: Vec<usize>,
    pub(crate) members: Vec<usize>,
}

/// A material.
#[derive(Debug)]
#[expect(missing_docs, reason = "the keys of the file")]
pub struct Product {
    pub id: String,
    pub label: Label,
    pub is_configurable: bool,
    pub unit: String,
    /// With all above them.
    pub(crate) classes: Vec<usize>,
    /// Empty unless it is configurable.
    pub characteristics: Vec<usize>,
    pub groups: Vec<Group>,
    pub bom: Vec<BomLine>,
    /// It stands in a bill of material, or can replace a class node.
    pub is_component: bool,
    /// Where each characteristic stands in `characteristics`.
    pub(crate) positions: HashMap<usize, usize>,
    pub(crate) attached: Attached,
    /// A class, one of its characteristics, and the values.
    pub(crate) classification: Vec<(usize, usize, Domain)>,
}

/// Characteristics that a user sees together.
#[derive(Debug)]
#[expect(missing_docs, reason = "the keys of the file")]
pub struct Group {
    pub id: String,
    pub label: Label,
    /// Positions among the product's characteristics.
    pub members: Vec<usize>,
}

/// An item of a bill of material.
#[derive(Debug)]
#[expect(missing_docs, reason = "the keys of the file")]
pub struct BomLine {
    pub position: String,
    pub component: Component,
    pub quantity: f64,
    pub unit: Option<String>,
    pub has_fixed_quantity: bool,
    pub is_sales_relevant: bool,
    /// For a class node: the configuration is incomplete while no product replaces it.
    pub is_required: bool,
    pub(crate) attached: Attached,
}

/// What a line of a bill of material names, and what an object of a constraint stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "positions in the knowledge base")]
pub enum Component {
    Product(usize),
    Class(usize),
}

/// One piece of code.
#[derive(Debug)]
#[expect(missing_docs, reason = "the keys of the file")]
pub struct Dependency {
    pub id: String,
    pub label: Label,
    pub kind: DependencyKind,
    pub code: String,
    pub(crate) program: Program,
}

/// The type of a dependency.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[expect(missing_docs, reason = "SAP's terms")]
pub enum DependencyKind {
    Precondition,
    SelectionCondition,
    Procedure,
    Constraint,
}

/// The dependencies of one object, in its order.
#[derive(Debug, Default)]
pub(crate) struct Attached {
    pub(crate) preconditions: Vec<usize>,
    pub(crate) selection_conditions: Vec<usize>,
    pub(crate) procedures: Vec<usize>,
    pub(crate) constraints: Vec<usize>,
}

#[derive(Debug)]
pub(crate) struct Ids {
    pub(crate) characteristics: Index,
    pub(crate) classes: Index,
    pub(crate) products: Index,
    pub(crate) dependencies: Index,
}

/// Positions by id, in any letter case.
#[derive(Debug)]
pub(crate) struct Index {
    pub(crate) noun: &'static str,
    pub(crate) positions: HashMap<String, usize>,
}

impl KnowledgeBase {
    /// The position of a characteristic, whose id is in any letter case.
    ///
    /// # Errors
    /// When there is none; the message suggests the nearest.
    pub fn characteristic(&self, id: &str) -> Result<usize, String> {
        self.ids.characteristics.find(id)
    }

    /// The position of a product, if the knowledge base has it.
    pub fn product(&self, id: &str) -> Option<usize> {
        self.ids.products.get(id)
    }

    /// The position of a dependency.
    ///
    /// # Errors
    /// When there is none; the message suggests the nearest.
    pub fn dependency(&self, id: &str) -> Result<usize, String> {
        self.ids.dependencies.find(id)
    }

    /// The id of a product or class.
    pub fn id_of(&self, component: Component) -> &str {
        match component {
            Component::Product(product) => &self.products[product].id,
            Component::Class(class) => &self.classes[class].id,
        }
    }

    /// The products that can stand on a line.
    pub fn products_of<'a>(&'a self, line: &'a BomLine) -> &'a [usize] {
        match &line.component {
            Component::Product(product) => std::slice::from_ref(product),
            Component::Class(class) => &self.classes[*class].members,
        }
    }
}

impl BomLine {
    /// Whether this is its position. `10` means `0010` too.
    pub fn is_at(&self, position: &str) -> bool {
        self.position.trim_start_matches('0').eq_ignore_ascii_case(position.trim().trim_start_matches('0'))
    }
}

impl Texts {
    /// In `language`, else in English, else in the first that there is.
    pub fn get(&self, language: &str) -> Option<&str> {
        let find = |wanted: &str| self.0.iter().find(|(language, _)| language.eq_ignore_ascii_case(wanted));
        let general = language.split(['-', '_']).next().unwrap_or_default();
        find(language).or_else(|| find(general)).or_else(|| find("en")).or(self.0.first()).map(|(_, text)| &**text)
    }
}

impl DependencyKind {
    /// In a sentence.
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Precondition => "precondition",
            Self::SelectionCondition => "selection condition",
            Self::Procedure => "procedure",
            Self::Constraint => "constraint",
        }
    }
}

impl Dependency {
    pub(crate) fn condition(&self) -> Option<&Condition> {
        if let Program::Condition(condition) = &self.program { Some(condition) } else { None }
    }

    pub(crate) fn statements(&self) -> &[Statement] {
        if let Program::Procedure(statements) = &self.program { statements } else { &[] }
    }

    pub(crate) fn constraint(&self) -> Option<&Constraint> {
        if let Program::Constraint(constraint) = &self.program { Some(constraint) } else { None }
    }
}

impl std::fmt::Display for Dependency {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {}", self.kind.noun(), self.id)
    }
}

impl Index {
    pub(crate) fn get(&self, id: &str) -> Option<usize> {
        self.positions.get(id).or_else(|| self.positions.get(&id.trim().to_uppercase())).copied()
    }

    pub(crate) fn find(&self, id: &str) -> Result<usize, String> {
        self.get(id).ok_or_else(|| {
            let hint = suggestion(id, self.positions.keys().map(String::as_str));
            format!("there is no {} {}{hint}", self.noun, shown(id))
        })
    }
}

/// An id as it is, and any other text in quotes.
pub(crate) fn shown(id: &str) -> String {
    let is_plain = (1..=80).contains(&id.len()) && id.chars().all(|c| c.is_alphanumeric() || "_-/$.".contains(c));
    if is_plain { id.to_owned() } else { quote(id) }
}
