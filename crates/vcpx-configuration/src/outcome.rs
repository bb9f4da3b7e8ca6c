//! What the configurator makes of a user's choices, with the reason for each part.
//!
//! Stored configurations hold these types as JSON, so a field's name and meaning are part of that
//! format. Numbers are positions in the knowledge base, or in [`Outcome::items`].

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::domain::Entry;
use crate::value::Value;
use crate::{Characteristic, ValueType};

/// A whole configuration.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    /// The root first, and each item before its components.
    pub items: Vec<Item>,
    /// Why it is inconsistent.
    pub conflicts: Vec<Conflict>,
    /// What a modeller should know.
    pub messages: Vec<Message>,
}

/// A product in a configuration.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Item {
    /// Stays the same while the item is in the configuration. The root's is empty.
    pub path: String,
    /// Its product.
    pub product: usize,
    /// Its parent, and the line of the parent's bill of material.
    pub place: Option<(usize, usize)>,
    /// For one of its parent.
    pub quantity: String,
    /// One for each characteristic of the product.
    pub states: Vec<State>,
    /// Keys with their factors.
    pub variant_conditions: Vec<(String, String)>,
    /// One for each line of its bill of material.
    pub fates: Vec<Fate>,
    /// Its components.
    pub children: Vec<usize>,
    /// Procedures that ended early, and why.
    pub stops: Vec<(usize, String)>,
    /// The defaults that the next change starts from, where they are not the characteristic's own.
    pub defaults: BTreeMap<usize, Vec<String>>,
    /// Neither it nor a component has a conflict or an error.
    pub is_consistent: bool,
    /// Neither it nor a component lacks something that is required.
    pub is_complete: bool,
}

/// A characteristic of an item.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct State {
    /// In the order in which they were set.
    #[serde(skip_serializing_if = "is_default")]
    pub values: Vec<Held>,
    /// The dependency that hides it.
    #[serde(skip_serializing_if = "is_default")]
    pub hidden_by: Option<usize>,
    /// The selection condition that makes it required.
    #[serde(skip_serializing_if = "is_default")]
    pub required_by: Option<usize>,
    /// A precondition forbids it, so it is not required either.
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) is_barred: bool,
    /// A dependency has made it read-only.
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) is_locked: bool,
    /// A conflict names it.
    #[serde(skip_serializing_if = "is_default")]
    pub is_in_conflict: bool,
    /// Dependencies, each with the entries of the characteristic's `values` that it rules out.
    #[serde(skip_serializing_if = "is_default")]
    pub ruled_out: Vec<(usize, Vec<usize>)>,
    /// If it is narrowed: what is left besides the listed single values, and the constraints that narrow it.
    #[serde(skip_serializing_if = "is_default")]
    pub narrowed: Option<(Vec<Piece>, Vec<usize>)>,
}

/// A value, who set it, and by which dependency.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Held(pub String, pub Author, pub Option<usize>);

/// Where a value comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[expect(missing_docs, reason = "SAP's terms")]
pub enum Author {
    User,
    Default,
    Procedure,
    Constraint,
    Classification,
    /// The context, or the bill of material.
    MasterData,
}

/// A value or an interval. An end that is missing is empty.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Piece {
    /// SAP's `intervalType`: 0 for anything, 1 for a single value, which is `low`.
    pub shape: u8,
    /// The low end.
    pub low: String,
    /// The high end.
    pub high: String,
}

/// A possible value.
#[derive(Debug)]
pub struct Offer<'a> {
    /// The value or interval.
    pub piece: &'a Piece,
    /// The dependency that rules it out.
    pub ruled_out_by: Option<usize>,
}

/// What became of a line of a bill of material.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Fate {
    /// By this selection condition, or because it has none.
    Included(Option<usize>),
    /// Its selection conditions, each false or, if none, unknown.
    Dropped(Vec<(usize, Option<bool>)>),
    /// A class node that is included.
    Searched {
        /// The selection condition that includes it.
        by: Option<usize>,
        /// The characteristics with values that were searched for.
        wanted: Vec<(usize, String)>,
        /// The products that fit.
        matches: Vec<usize>,
        /// Those that replace the node.
        chosen: Vec<usize>,
    },
}

/// A contradiction.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Conflict {
    /// What contradicts what.
    pub kind: ConflictKind,
    /// For a person.
    pub explanation: String,
    /// The dependency that is broken, then those that led there.
    pub dependencies: Vec<usize>,
    /// The items that it is about.
    pub items: Vec<usize>,
    /// Items with characteristics.
    pub variables: Vec<(usize, usize)>,
    /// The user's values and the defaults that lead to it, each with its item and characteristic.
    pub causes: Vec<(usize, usize, String)>,
}

/// The kind of a conflict.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum ConflictKind {
    /// A restriction is false.
    Constraint,
    /// Two values for one characteristic.
    Value,
    /// A value that the characteristic can never take.
    StaticDomain,
    /// A value that a precondition forbids.
    Excluded,
}

/// A note on an item.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names say it")]
pub struct Message {
    pub severity: Severity,
    pub item: usize,
    pub dependency: usize,
    pub text: String,
}

/// An error makes the configuration inconsistent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names say it")]
pub enum Severity {
    Warning,
    Error,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl State {
    /// Whether a user should see it.
    pub fn is_visible(&self, of: &Characteristic) -> bool {
        of.is_visible && self.hidden_by.is_none()
    }

    /// Whether it needs a value.
    pub fn is_required(&self, of: &Characteristic) -> bool {
        !self.is_barred && (of.is_required || self.required_by.is_some())
    }

    /// Whether it has a value, or needs none.
    pub fn is_complete(&self, of: &Characteristic) -> bool {
        !self.values.is_empty() || !self.is_required(of)
    }

    /// Whether a user should leave it alone.
    pub fn is_read_only(&self, of: &Characteristic) -> bool {
        let is_filled = |held: &Held| !matches!(held.1, Author::User | Author::Default);
        of.is_read_only || self.is_locked || !of.is_multi_valued && self.values.iter().any(is_filled)
    }

    /// The listed values in their order, with what is left of intervals after them.
    pub fn offers<'a>(&'a self, of: &'a Characteristic) -> Vec<Offer<'a>> {
        static ANYTHING: Piece = Piece { shape: 0, low: String::new(), high: String::new() };
        let offer = |piece| Offer { piece, ruled_out_by: None };
        let mut offers: Vec<_> = of.listed.iter().map(|listed| offer(&listed.piece)).collect();
        for (dependency, entries) in &self.ruled_out {
            entries.iter().for_each(|entry| offers[*entry].ruled_out_by = Some(*dependency));
        }
        match &self.narrowed {
            Some((pieces, _)) => {
                offers.retain(|offer| offer.piece.shape == 1 || offer.ruled_out_by.is_some());
                offers.extend(pieces.iter().map(offer));
            }
            None if of.listed.is_empty() || of.takes_additional_values => offers.push(offer(&ANYTHING)),
            None => {}
        }
        offers
    }
}

impl Piece {
    pub(crate) fn of(entry: &Entry, value_type: ValueType) -> Self {
        let range = match entry {
            Entry::Value(value) => return Self { shape: 1, low: value_type.spell(value), high: String::new() },
            Entry::Range(range) => range,
        };
        let shape = match (range.low.is_finite(), range.high.is_finite(), range.is_low_open, range.is_high_open) {
            (false, false, ..) => 0,
            (true, true, false, true) => 2,
            (true, true, false, false) => 3,
            (true, true, true, true) => 4,
            (true, true, true, false) => 5,
            (false, true, _, true) => 6,
            (false, true, _, false) => 7,
            (true, false, true, _) => 8,
            (true, false, false, _) => 9,
        };
        let end = |end: f64| if end.is_finite() { value_type.spell(&Value::number(end)) } else { String::new() };
        Self { shape, low: end(range.low), high: end(range.high) }
    }
}

/// As it is typed in a knowledge base.
impl fmt::Display for Piece {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { low, high, .. } = self;
        match self.shape {
            1 => f.write_str(low),
            2 => write!(f, "{low} - <{high}"),
            3 => write!(f, "{low} - {high}"),
            4 => write!(f, ">{low} - <{high}"),
            5 => write!(f, ">{low} - {high}"),
            6 => write!(f, "<{high}"),
            7 => write!(f, "<={high}"),
            8 => write!(f, ">{low}"),
            9 => write!(f, ">={low}"),
            _ => f.write_str("*"),
        }
    }
}
