//! From typed data to a [`Value`].

use serde::ser::{self, Serialize};

use super::{Float, Record, Value, ValueError};
use crate::id::{self, Id};

type Result<T = Value> = std::result::Result<T, ValueError>;

pub(super) struct Builder {
    /// Set for the content of an identifier, which is quicker to take as a number.
    pub in_id: bool,
}

/// A sequence or struct under construction, and the enum variant that it is the content of.
pub(super) struct Open<T> {
    variant: Option<&'static str>,
    content: T,
}

fn tagged(variant: Option<&'static str>, content: Value) -> Result {
    Ok(match variant {
        Some(name) => Value::Record(vec![(name.into(), content)]),
        None => content,
    })
}

fn open<T>(variant: Option<&'static str>, len: usize) -> Result<Open<Vec<T>>> {
    Ok(Open { variant, content: Vec::with_capacity(len) })
}

macro_rules! integers {
    ($($method:ident($ty:ty))*) => {$(
        fn $method(self, value: $ty) -> Result {
            Ok(Value::Int(value.into()))
        }
    )*};
}

impl ser::Serializer for Builder {
    type Ok = Value;
    type Error = ValueError;
    type SerializeSeq = Open<Vec<Value>>;
    type SerializeTuple = Open<Vec<Value>>;
    type SerializeTupleStruct = Open<Vec<Value>>;
    type SerializeTupleVariant = Open<Vec<Value>>;
    type SerializeMap = Open<Vec<(Value, Value)>>;
    type SerializeStruct = Open<Record>;
    type SerializeStructVariant = Open<Record>;

    integers! {
        serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64)
        serialize_i128(i128) serialize_u8(u8) serialize_u16(u16) serialize_u32(u32)
        serialize_u64(u64)
    }

    fn is_human_readable(&self) -> bool {
        !self.in_id
    }

    fn serialize_u128(self, value: u128) -> Result {
        Ok(i128::try_from(value).map_or(Value::BigInt(value), Value::Int))
    }

    fn serialize_bool(self, value: bool) -> Result {
        Ok(Value::Bool(value))
    }

    fn serialize_f32(self, value: f32) -> Result {
        self.serialize_f64(value.into())
    }

    fn serialize_f64(self, value: f64) -> Result {
        // The sign and payload of a NaN differ between machines.
        Ok(Value::Float(Float(if value.is_nan() { f64::NAN } else { value })))
    }

    fn serialize_char(self, value: char) -> Result {
        Ok(Value::Text(value.into()))
    }

    fn serialize_str(self, value: &str) -> Result {
        Ok(Value::Text(value.into()))
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result {
        self.collect_seq(bytes)
    }

    fn serialize_none(self) -> Result {
        Ok(Value::Null)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result {
        Ok(match Value::of(value)? {
            inner @ (Value::Null | Value::Some(_)) => Value::Some(Box::new(inner)),
            inner => inner,
        })
    }

    fn serialize_unit(self) -> Result {
        Ok(Value::Null)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Result {
        Ok(Value::Null)
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Result {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T>(self, name: &'static str, value: &T) -> Result
    where
        T: Serialize + ?Sized,
    {
        let in_id = name == id::SERDE_NAME;
        Ok(match value.serialize(Builder { in_id })? {
            Value::Int(bits) if in_id => Value::Id(Id::from_bits(bits as u64)),
            inner => inner,
        })
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Result {
        tagged(Some(variant), Value::of(value)?)
    }

    fn serialize_seq(self, len: Option<usize>) -> Result<Self::SerializeSeq> {
        open(None, len.unwrap_or(0))
    }

    fn serialize_tuple(self, len: usize) -> Result<Self::SerializeSeq> {
        open(None, len)
    }

    fn serialize_tuple_struct(self, _: &'static str, len: usize) -> Result<Self::SerializeSeq> {
        open(None, len)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        len: usize,
    ) -> Result<Self::SerializeSeq> {
        open(Some(variant), len)
    }

    fn serialize_map(self, len: Option<usize>) -> Result<Self::SerializeMap> {
        open(None, len.unwrap_or(0))
    }

    fn serialize_struct(self, _: &'static str, len: usize) -> Result<Open<Record>> {
        open(None, len)
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        len: usize,
    ) -> Result<Open<Record>> {
        open(Some(variant), len)
    }
}

macro_rules! lists {
    ($($kind:ident::$method:ident)*) => {$(
        impl ser::$kind for Open<Vec<Value>> {
            type Ok = Value;
            type Error = ValueError;

            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
                self.content.push(Value::of(value)?);
                Ok(())
            }

            fn end(self) -> Result {
                tagged(self.variant, Value::List(self.content))
            }
        }
    )*};
}

lists! {
    SerializeSeq::serialize_element SerializeTuple::serialize_element
    SerializeTupleStruct::serialize_field SerializeTupleVariant::serialize_field
}

macro_rules! records {
    ($($kind:ident)*) => {$(
        impl ser::$kind for Open<Record> {
            type Ok = Value;
            type Error = ValueError;

            fn serialize_field<T>(&mut self, name: &'static str, value: &T) -> Result<()>
            where
                T: Serialize + ?Sized,
            {
                self.content.push((name.into(), Value::of(value)?));
                Ok(())
            }

            fn end(self) -> Result {
                tagged(self.variant, Value::Record(self.content))
            }
        }
    )*};
}

records!(SerializeStruct SerializeStructVariant);

impl ser::SerializeMap for Open<Vec<(Value, Value)>> {
    type Ok = Value;
    type Error = ValueError;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        self.content.push((Value::of(key)?, Value::Null));
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        let entry = self.content.last_mut();
        entry.ok_or_else(|| ValueError("a map's value came before its key".into()))?.1 =
            Value::of(value)?;
        Ok(())
    }

    fn end(self) -> Result {
        if !self.content.iter().all(|(key, _)| matches!(key, Value::Text(_))) {
            return Ok(Value::Map(self.content));
        }
        let named = self.content.into_iter().filter_map(|(key, value)| match key {
            Value::Text(name) => Some((name.into(), value)),
            _ => None,
        });
        Ok(Value::Record(named.collect()))
    }
}
