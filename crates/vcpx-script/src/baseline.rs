//! The pristine state of a realm: the global object to put back, and the built-ins to compare.
//!
//! Built-ins are not frozen. Freezing makes a sloppy-mode patch fail silently, so the script would
//! compute something else than it does elsewhere. Instead a patch works, is found after the
//! request, and costs the realm its life. That holds for a patch that the script has undone too,
//! because Boa's inline caches remember where in a prototype a property was.

use std::collections::HashSet;
use std::slice;

use boa_engine::builtins::object::OrdinaryObject;
use boa_engine::object::IndexedProperties;
use boa_engine::object::shape::Shape;
use boa_engine::property::{PropertyDescriptor, PropertyKey};
use boa_engine::{Context, JsObject, JsValue, js_string};

use crate::header::{Header, are_identical};
use crate::values::new_object;

pub(crate) struct Baseline {
    global: Pristine,
    built_ins: Vec<Pristine>,
}

/// What some scripts that only declare have left: the global object, and their functions.
pub(crate) struct Declared {
    global: Pristine,
    /// With their prototypes.
    functions: Vec<Pristine>,
}

/// An object, and what it held before any statement of a script ran.
struct Pristine {
    object: JsObject,
    extensible: bool,
    /// A shared shape, which never changes: another key, attribute or prototype is another shape.
    shape: Shape,
    values: Vec<JsValue>,
    /// The storage is full, so a property that is added and deleted again leaves it larger.
    capacity: usize,
}

impl Baseline {
    /// Records every object that a script can reach from the global object, through syntax, or
    /// from `extra_roots`.
    pub(crate) fn record(extra_roots: Vec<JsObject>, context: &Context) -> Self {
        let mut pending = extra_roots;
        pending.extend(unnamed_intrinsics(context));
        let global = context.global_object();
        let mut seen = HashSet::from([global.clone()]);
        let global = Pristine::record(own_properties(&global), global, &mut pending, context);

        let mut built_ins = Vec::new();
        while let Some(object) = pending.pop() {
            if seen.insert(object.clone()) {
                let mut properties = own_properties(&object);
                // With the last property permanent, no other can be deleted and put back in its place.
                if let Some((_, last)) = properties.last_mut() {
                    *last = permanent(last);
                }
                built_ins.push(Pristine::record(properties, object, &mut pending, context));
            }
        }
        Self { global, built_ins }
    }

    /// The objects that outlive a request.
    pub(crate) fn objects(&self) -> HashSet<JsObject> {
        self.built_ins.iter().chain([&self.global]).map(|pristine| pristine.object.clone()).collect()
    }

    pub(crate) fn is_intact(&self) -> bool {
        self.built_ins.iter().all(Pristine::is_intact)
    }

    pub(crate) fn restore_global(&self) {
        self.global.restore();
    }
}

impl Declared {
    /// Call it right after such scripts have run on the pristine global object. None if they have so many names that
    /// Boa has given that object a shape which changes in place.
    pub(crate) fn record(baseline: &Baseline, context: &Context) -> Option<Self> {
        let global = Some(Pristine::of(context.global_object())).filter(|global| global.shape.is_shared())?;
        let built_ins = baseline.objects();
        let hidden = new_object(context).upcast();
        let mut functions = Vec::new();
        for function in global.values.iter().filter_map(JsValue::as_object).filter(|own| !built_ins.contains(own)) {
            let prototype =
                function.borrow().properties().get(&js_string!("prototype").into())?.value()?.as_object()?;
            reshape_by_way_of(&hidden, &prototype, context);
            functions.extend([function, prototype].map(Pristine::of));
        }
        Some(Self { global, functions })
    }

    /// The objects that outlive a request.
    pub(crate) fn objects(&self) -> impl Iterator<Item = JsObject> {
        self.functions.iter().map(|pristine| pristine.object.clone())
    }

    pub(crate) fn is_intact(&self) -> bool {
        self.functions.iter().all(Pristine::is_intact)
    }

    pub(crate) fn restore_global(&self) {
        self.global.restore();
    }
}

impl Pristine {
    /// Gives `object` these properties under a shared shape. Boa's built-ins come with unique
    /// shapes, which change in place.
    fn record(
        properties: Vec<(PropertyKey, PropertyDescriptor)>,
        object: JsObject,
        reachable: &mut Vec<JsObject>,
        context: &Context,
    ) -> Self {
        reachable.extend(object.prototype());
        let twin = JsObject::new(context.root_shape(), object.prototype(), OrdinaryObject).upcast();
        for (key, property) in properties {
            reachable.extend(objects_in(&property));
            twin.insert_property(key, property);
        }
        swap_properties(&object, &twin);
        Self::of(object)
    }

    /// For an object with a shared shape.
    fn of(object: JsObject) -> Self {
        let mut own = object.borrow_mut();
        let Header { properties, extensible } = Header::of_mut(&mut own);
        properties.storage.shrink_to_fit();
        Self {
            object: object.clone(),
            extensible: *extensible,
            shape: properties.shape.clone(),
            values: properties.storage.clone(),
            capacity: properties.storage.capacity(),
        }
    }

    fn is_intact(&self) -> bool {
        let object = self.object.borrow();
        let Header { properties, extensible } = Header::of(&object);
        *extensible == self.extensible
            && properties.shape.to_addr_usize() == self.shape.to_addr_usize()
            && properties.storage.capacity() == self.capacity
            && are_identical(&properties.storage, &self.values)
            && matches!(&properties.indexed, IndexedProperties::DenseI32(elements) if elements.is_empty())
    }

    /// Undoes any change: new properties, deletions, another prototype, freezing.
    fn restore(&self) {
        let mut object = self.object.borrow_mut();
        let Header { properties, extensible } = Header::of_mut(&mut object);
        *extensible = self.extensible;
        properties.indexed = IndexedProperties::default();
        properties.shape = self.shape.clone();
        // Cloning and dropping a value each touch its object, and most values are as they were.
        properties.storage.resize(self.values.len(), JsValue::undefined());
        for (own, pristine) in properties.storage.iter_mut().zip(&self.values) {
            if !are_identical(slice::from_ref(own), slice::from_ref(pristine)) {
                *own = pristine.clone();
            }
        }
    }
}

/// A function's last property is permanent, as a built-in's is made to be. But its prototype's `constructor` could be
/// deleted and put back. A shape that has once had `hidden` as its prototype is one to which no script can return.
fn reshape_by_way_of(hidden: &JsObject, object: &JsObject, context: &Context) {
    let twin = JsObject::new(context.root_shape(), hidden.clone(), OrdinaryObject).upcast();
    for (key, property) in own_properties(object) {
        twin.insert_property(key, property);
    }
    twin.set_prototype(object.prototype());
    swap_properties(object, &twin);
}

fn swap_properties(one: &JsObject, other: &JsObject) {
    let (mut one, mut other) = (one.borrow_mut(), other.borrow_mut());
    std::mem::swap(&mut Header::of_mut(&mut one).properties, &mut Header::of_mut(&mut other).properties);
}

fn permanent(property: &PropertyDescriptor) -> PropertyDescriptor {
    let builder = PropertyDescriptor::builder().maybe_enumerable(property.enumerable()).configurable(false);
    match property.value() {
        Some(value) => builder.value(value.clone()).maybe_writable(property.writable()).build(),
        None => builder.maybe_get(property.get().cloned()).maybe_set(property.set().cloned()).build(),
    }
}

fn own_properties(object: &JsObject) -> Vec<(PropertyKey, PropertyDescriptor)> {
    let object = object.borrow();
    let with_property = |key| object.properties().get(&key).map(|property| (key, property));
    object.shape().keys().into_iter().filter_map(with_property).collect()
}

fn objects_in(property: &PropertyDescriptor) -> impl Iterator<Item = JsObject> {
    [property.value(), property.get(), property.set()].into_iter().flatten().filter_map(JsValue::as_object)
}

/// The built-ins that no chain of properties from the global object leads to.
fn unnamed_intrinsics(context: &Context) -> [JsObject; 16] {
    let constructors = context.intrinsics().constructors();
    let objects = context.intrinsics().objects();
    let iterators = objects.iterator_prototypes();
    [
        constructors.async_function().constructor(),
        constructors.async_generator_function().constructor(),
        constructors.date().constructor(),
        constructors.generator_function().constructor(),
        objects.async_generator(),
        objects.generator(),
        objects.throw_type_error().into(),
        iterators.array(),
        iterators.async_from_sync_iterator(),
        iterators.async_iterator(),
        iterators.iterator_helper(),
        iterators.map(),
        iterators.regexp_string(),
        iterators.set(),
        iterators.string(),
        iterators.wrap_for_valid_iterator(),
    ]
}
