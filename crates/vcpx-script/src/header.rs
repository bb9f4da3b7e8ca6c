//! A direct view of where Boa keeps an object's properties.
//!
//! Through Boa's public interface each property costs a hash lookup and several clones, and
//! comparing all built-ins takes as long as a whole call. Through this view an object is one
//! pointer and one short run of bytes.
#![expect(unsafe_code, reason = "Boa keeps these fields private")]

use boa_engine::JsValue;
use boa_engine::object::shape::Shape;
use boa_engine::object::{ErasedObject, IndexedProperties, PropertyMap};

/// The start of Boa's `Object`, which is `repr(C)`.
#[repr(C)]
pub(crate) struct Header {
    pub(crate) properties: Properties,
    pub(crate) extensible: bool,
}

/// Boa's `PropertyMap`: the same field types in the same order, which one compiler run lays out
/// alike. The language does not promise that, so it is asserted below and in [`Header::of`], and
/// tested. Boa's version is pinned for this reason.
pub(crate) struct Properties {
    pub(crate) indexed: IndexedProperties,
    pub(crate) shape: Shape,
    /// A value for each data property, and a getter and a setter for each accessor.
    pub(crate) storage: Vec<JsValue>,
}

const _: () = assert!(size_of::<Properties>() == size_of::<PropertyMap>());
const _: () = assert!(size_of::<Header>() <= size_of::<ErasedObject>());
// A NaN-boxed value has no padding.
const _: () = assert!(size_of::<JsValue>() == size_of::<u64>());

impl Header {
    pub(crate) fn of(object: &ErasedObject) -> &Self {
        let header = std::ptr::from_ref(object).cast::<Self>();
        let shape_offset = std::ptr::from_ref(object.shape()).addr() - header.addr();
        assert_eq!(shape_offset, std::mem::offset_of!(Self, properties.shape));
        // SAFETY: `Header` has the layout of the start of `Object`, and borrows from `object`.
        unsafe { &*header }
    }

    /// The caller must leave `storage` as long as `shape` describes, or Boa will panic.
    pub(crate) fn of_mut(object: &mut ErasedObject) -> &mut Self {
        Self::of(object);
        // SAFETY: as above. Boa's collector counts references, so values may move freely.
        unsafe { &mut *std::ptr::from_mut(object).cast() }
    }
}

/// Whether the values are the same bits: the same objects, and the very same strings.
#[inline]
pub(crate) fn are_identical(a: &[JsValue], b: &[JsValue]) -> bool {
    // SAFETY: a value is eight initialised bytes, which are only compared.
    let bits = |value: &JsValue| unsafe { std::ptr::from_ref(value).cast::<u64>().read_unaligned() };
    // Most objects have two values, for which calling `memcmp` costs more than the comparison.
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| bits(a) == bits(b))
}

#[cfg(test)]
mod tests {
    use boa_engine::{Context, Source};

    use super::*;

    #[test]
    fn the_view_shows_what_a_script_put_there() {
        let mut context = Context::default();
        for (code, extensible) in
            [("({ a: 7, b: true, 0: 5 })", true), ("Object.preventExtensions({ a: 7, b: true, 0: 5 })", false)]
        {
            let object = context.eval(Source::from_bytes(code)).unwrap().as_object().unwrap();
            let object = object.borrow();
            let header = Header::of(&object);
            assert_eq!(header.extensible, extensible);
            assert!(are_identical(&header.properties.storage, &[7.into(), true.into()]));
            assert!(!are_identical(&header.properties.storage, &[7.into(), false.into()]));
            assert!(matches!(&header.properties.indexed, IndexedProperties::DenseI32(values) if values[..] == [5]));
        }
    }
}
