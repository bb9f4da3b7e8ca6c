//! SQLite's values as PostgreSQL's, and back.

use rusqlite::types::ValueRef;
use tokio_postgres::types::{FromSql, IsNull, ToSql, Type, to_sql_checked};

type Failure = Box<dyn std::error::Error + Sync + Send>;

/// A value of SQLite's, on its way to PostgreSQL or back.
#[derive(Debug)]
pub(crate) struct Crossing<'a>(pub(crate) ValueRef<'a>);

impl ToSql for Crossing<'_> {
    fn to_sql(&self, wanted: &Type, out: &mut bytes::BytesMut) -> Result<IsNull, Failure> {
        match (self.0, wanted) {
            (ValueRef::Null, _) => Ok(IsNull::Yes),
            (ValueRef::Integer(number), &Type::INT8) => number.to_sql(wanted, out),
            (ValueRef::Text(bytes) | ValueRef::Blob(bytes), &(Type::TEXT | Type::BYTEA)) => bytes.to_sql(wanted, out),
            (other, _) => Err(format!("{} is no {wanted}", other.data_type()).into()),
        }
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    to_sql_checked!();
}

impl<'a> FromSql<'a> for Crossing<'a> {
    fn from_sql(found: &Type, raw: &'a [u8]) -> Result<Self, Failure> {
        Ok(Self(match *found {
            Type::INT8 => ValueRef::Integer(i64::from_sql(found, raw)?),
            Type::INT4 => ValueRef::Integer(i32::from_sql(found, raw)?.into()),
            _ => ValueRef::Text(raw),
        }))
    }

    fn from_sql_null(_: &Type) -> Result<Self, Failure> {
        Ok(Self(ValueRef::Null))
    }

    fn accepts(found: &Type) -> bool {
        matches!(*found, Type::INT8 | Type::INT4 | Type::TEXT | Type::BYTEA)
    }
}
