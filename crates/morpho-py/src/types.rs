//! Choosing among the ten value types at run time.

/// Declares an enum that holds a generic type for any of the value types.
macro_rules! any_of {
    ($(#[$doc:meta])* $name:ident, $inner:ident) => {
        $crate::types::any_of!($(#[$doc])* $name, $inner;
            U8 u8 U16 u16 U32 u32 U64 u64 I8 i8 I16 i16 I32 i32 I64 i64 F32 f32 F64 f64);
    };
    ($(#[$doc:meta])* $name:ident, $inner:ident; $($variant:ident $type:ident)*) => {
        $(#[$doc])*
        enum $name {
            $($variant($inner<$type>),)*
        }

        $(impl From<$inner<$type>> for $name {
            fn from(inner: $inner<$type>) -> Self {
                Self::$variant(inner)
            }
        })*
    };
}
pub(crate) use any_of;

/// Evaluates an expression on what is in an enum that has a variant for each value type.
macro_rules! each {
    ($name:ident, $any:expr, $inner:pat => $body:expr) => {
        $crate::types::each!($name, $any, $inner => $body; U8 U16 U32 U64 I8 I16 I32 I64 F32 F64)
    };
    ($name:ident, $any:expr, $inner:pat => $body:expr; $($variant:ident)*) => {
        match $any {
            $($name::$variant($inner) => $body,)*
        }
    };
}
pub(crate) use each;
