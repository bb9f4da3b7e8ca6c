//! The lists of keys that parsed objects have had, each with its shape.
//!
//! Inputs repeat a few such lists. Following one costs a comparison for each key, where inserting the key would cost a
//! new string and three hash lookups. No script can tell the difference, so they are kept from request to request.

use boa_engine::object::shape::Shape;
use boa_engine::{Context, JsObject, JsValue};

use super::parser::Unit;
use crate::header::Header;
use crate::values::{new_object, plain_property};

/// Together these keep the memory near a megabyte at worst, since a shape can hold a table of all its keys.
const MAX_LAYOUTS: usize = 512;
const MAX_KEYS: usize = 48;
const MAX_KEY_LENGTH: usize = 64;
/// They are searched one by one.
const MAX_BRANCHES: usize = 32;
/// After so many keys have found no room, all is forgotten: it may be full of keys that came only once. Inserting that
/// many costs far more than learning the layouts again.
const MAX_REFUSALS: usize = 50_000;

/// A tree, in which each layout has one key more than its parent.
pub(super) struct Layouts {
    all: Vec<Layout>,
    refusals: usize,
}

#[derive(Clone, Copy)]
pub(super) struct LayoutId(usize);

struct Layout {
    shape: Shape,
    key_count: usize,
    /// Each next key, and where it leads.
    longer: Vec<(Box<[u16]>, LayoutId)>,
}

impl Layouts {
    /// That of `{}`.
    pub(super) const EMPTY: LayoutId = LayoutId(0);

    pub(super) fn new(context: &Context) -> Self {
        let empty = Layout { shape: new_object(context).borrow().shape().clone(), key_count: 0, longer: Vec::new() };
        Self { all: vec![empty], refusals: 0 }
    }

    pub(super) fn is_stale(&self) -> bool {
        self.refusals >= MAX_REFUSALS
    }

    /// The layout with `key` after those of `from`. None if the key may be an index, is a repeat, or past a limit.
    pub(super) fn extend<U: Unit>(&mut self, from: LayoutId, key: &[U], context: &Context) -> Option<LayoutId> {
        let units = || key.iter().map(|&unit| unit.into());
        let Layout { key_count, ref longer, .. } = self.all[from.0];
        if let Some((_, to)) = longer.iter().find(|(own, _)| own.len() == key.len() && own.iter().copied().eq(units()))
        {
            return Some(*to);
        }
        // An index starts with a digit.
        if key_count >= MAX_KEYS || key.len() > MAX_KEY_LENGTH || matches!(units().next(), Some(0x30..=0x39)) {
            return None;
        }
        if self.all.len() >= MAX_LAYOUTS || longer.len() >= MAX_BRANCHES {
            self.refusals += 1;
            return None;
        }
        let sample = self.make(from, vec![JsValue::undefined(); key_count], context);
        let is_repeat = sample.insert_property(U::string(key), plain_property(JsValue::undefined()));
        if is_repeat {
            return None;
        }
        let to = LayoutId(self.all.len());
        self.all.push(Layout { shape: sample.borrow().shape().clone(), key_count: key_count + 1, longer: Vec::new() });
        self.all[from.0].longer.push((units().collect(), to));
        Some(to)
    }

    /// `values` must have one for each of the layout's keys.
    pub(super) fn make(&self, layout: LayoutId, values: Vec<JsValue>, context: &Context) -> JsObject {
        let object = new_object(context).upcast();
        {
            let mut inner = object.borrow_mut();
            let properties = &mut Header::of_mut(&mut inner).properties;
            (properties.shape, properties.storage) = (self.all[layout.0].shape.clone(), values);
        }
        object
    }
}
